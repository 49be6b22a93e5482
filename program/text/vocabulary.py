"""Closed classes of words, written as `words.fold` leaves them: lower case, without accents."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


FUNCTION_WORDS = {
    "en": _words("""
        a about above according across after again against ago all almost along already also although
        always am amid among an and another any anyone anything are around as at away back be because
        been before behind being below beside besides between beyond both but by can cannot could
        despite did do does doing done down during each either else even ever every everyone few
        following for from further given had has have having he hence her here hers herself him himself
        his how however i if in indeed inside instead into is it its itself just least less let like
        many may me meanwhile might more moreover most much must my near nearly neither never
        nevertheless next no none nor not nothing now of off often on once only onto or other others
        otherwise our out outside over overall own per perhaps please quite rather same several shall
        she should since so some someone something still such than that the their theirs them themselves
        then there therefore these they this those though through throughout thus to together too toward
        towards under unless unlike until up upon us versus very via vs was we well were what whatever
        when where whereas whether which while who whom whose why will with within without would yes yet
        you your s t d ll re ve don doesn didn isn aren wasn weren hasn haven"""),
    "de": _words("""
        aber alle als also am an auch auf aus bei beim bis da daher damit dann das dass dem den der des
        deshalb die dies diese diesem diesen dieser dieses durch ein eine einem einen einer eines er es
        fur gibt hat haben ich ihr ihre im in ist ja kein keine laut mehr mit nach nein nicht noch nur
        oder pro sein sich sie sind somit uber um und unter viel viele vom von vor wann war waren was welche
        welchem welchen welcher welches wer werden wie wieviel wir wird wo wurde wurden zu zum zur"""),
    "fr": _words("""
        a ainsi au aux avec c ce ces cet cette combien comme comment d dans de des donc dont du elle en
        est et ete etait il ils l la le les leur mais moins n ne non nous ont ou oui par pas plus pour
        qu quand que quel quelle quelles quels qui quoi s sa se selon ses son sont sur t un une vous y"""),
    "es": _words("""
        a al como con cual cuales cuando cuanta cuantas cuanto cuantos de del donde e el ella en entre
        era es esa ese esta estan este esto fue ha han hay la las le lo los mas menos no o para pero por
        que quien se segun si sin sobre son su sus tiene un una y"""),
    "it": _words("""
        a al alla che chi come con d da dal dei del dell della delle di dove e gli ha i il in l la le lo
        ma meno nel nella non o per piu qual quale quali quando quanti quanto questa questo si sono su
        sul sulla un una"""),
    "pt": _words("""
        a ao as com como da das de desta deste do dos e em esta este foi ha mais menos na nao nas nesta
        neste no nos o onde os ou para por quais qual quando quantas quanto quantos que quem sao se sim
        tem um uma"""),
    "nl": _words("""
        aan als bij dan dat de deze die dit door een en er heeft het hoe hoeveel in is ja met naar nee
        niet of om op te tot uit van voor waar wanneer was wat welk welke wie zijn"""),
}
FUNCTION_CHARACTERS = frozenset(
    "的了是在和与及或为也都就这那张个些请问吗呢么什哪谁多少几其有上里はがのをにでとすかま"
)

# Words about the medium or the act of reading it. They say nothing about which value is meant.
FRAME_WORDS = _words("""
    receipt invoice bill document page image picture photo figure chart graph diagram table form
    statement report slip ticket scan text line row column bar entry item label field evidence ocr
    observation value amount number no nr num percentage percent share show shown shows print printed
    list listed state stated write written enter entered filled read reads say says give gives display
    displayed appear appears indicate indicates mention mentioned record recorded see seen visible come
    comes came altogether equal equals cost costs charge charged stand stands tell find extract identify
    answer result question option choice correct final exact exactly based seller vendor merchant
    supplier issuer beleg quittung kassenbon rechnung dokument seite bild diagramm tabelle formular wert
    betrag nummer hoch lautet betragt kostet steht zeigt angegeben antwort verkaufer verkaufers recu
    facture graphique tableau formulaire valeur montant numero indique coute eleve reponse vendeur
    recibo factura documento pagina imagen grafico tabla valor importe monto cuesta muestra aparece
    respuesta vendedor fattura scontrino importo valore costa fatura factuur bedrag waarde""")
FRAME_PHRASES = _words(
    "表上 张表 一栏 填写 填的 发票 收据 小票 图片 图表 图中 表中 文件 文档 金额 "
    "数值 号码 显示 答案 選項 选项 いくら いつ 何 番号"
)

APPROXIMATELY = _words("""
    about around approximately approx roughly nearly almost circa ca some estimated close etwa ungefahr
    rund fast knapp environ presque aproximadamente casi unos cerca quasi ongeveer 约""")
AT_LEAST = _words("over above exceeding exceeds least uber mindestens 超 逾")
AT_MOST = _words("under below within unter hochstens")
GREATER = _words("""
    more greater larger higher bigger longer taller exceeds mehr grosser hoher plus superieur mas mayor
    piu mais meer""")
SMALLER = _words(
    "less fewer smaller lower shorter weniger kleiner niedriger moins inferieur menos menor meno"
)
# With one of these, a statement is about a limit rather than a reading.
LIMITS = (
    AT_LEAST
    | AT_MOST
    | GREATER
    | SMALLER
    | _words(
        "limit range between from up upper maximum minimum max min normal reference target threshold should"
    )
)
THAN = _words("than als que de di dan")
NEGATIONS = _words("""
    no not never neither nor false incorrect cannot t isn doesn nein nicht kein keine non pas faux falso
    nao nee niet 不 否 没 未 非""")
# After these, a negative number may be given by its size alone: "fell by 3%".
DECLINES = _words("""
    fell fall falls fallen drop drops dropped decline declines declined decrease decreases decreased
    down loss losses lost lower less fewer smaller below reduced reduction deficit negative minus
    difference gap differ shrank sank gesunken ruckgang verlust differenz baisse perte bajo caida
    perdida diferencia 降 减 亏 差""")
CLAUSE_BREAKS = _words("""
    and but while whereas to than versus vs compared as because so with plus minus or which including
    after before und aber wahrend als et mais tandis y pero mientras""")

# A question with one of these is answered by looking or by working something out, not by finding a label.
INDIRECT = _words("""
    highest lowest largest smallest biggest greatest longest shortest tallest most least maximum minimum
    max min peak top bottom cheapest best worst higher lower larger smaller bigger greater more less
    fewer than earliest latest oldest newest first second third fourth fifth last next previous left
    right leftmost rightmost middle center centre upper above below behind beside between sum add added
    adding combined together altogether difference differ gap average mean median mode ratio product
    times twice double half divided multiplied subtract minus plus increase decrease growth grow rise
    drop range exceed exceeds remaining except without would if each all both and or convert intersect
    color colour colored coloured red green blue yellow orange purple violet pink brown black white grey
    gray dark light navy dotted dashed represent represents represented needle gauge dial pointer clock
    thermometer angle why hochste hochsten niedrigste niedrigsten grosste grossten kleinste kleinsten
    meisten teuerste differenz unterschied durchschnitt verhaltnis zusammen farbe rot rote blau blaue
    grun grune links rechts und mehr weniger erste zweite letzte ohne moins somme moyenne ecart couleur
    rouge bleu vert gauche droite et premier deuxieme dernier sans mas menos mayor menor maximo minimo
    suma diferencia promedio rojo azul verde izquierda derecha y segundo ultimo sin piu meno differenza
    colore maior mais diferenca cor hoogste laagste verschil kleur 最 差 平均 之和 总和 比 颜色 色 左 右
    第 增 减 和 一共""")
YES_NO_OPENERS = _words(
    "is are was were do does did can could has have will would should ist sind gibt hat est"
)
COPULAS = _words("is was are were ist war lautet est etait es era e 是 为")
STATING = _words("says gives shows reads lists states")
AGGREGATES = _words("total totals subtotal sum overall grand all average mean gesamt summe totale totaal")
NAME_TITLES = _words("mr mrs ms miss dr prof sir dame lord lady jr sr st rev herr frau mme mlle sra")
LEGAL_FORMS = _words("""
    ltd limited llc llp plc inc incorporated corp corporation co pty pte pvt sdn bhd berhad sb
    enterprise gmbh ag kg ohg ug gbr ev sa sas sarl eurl sl slu srl spa snc ltda lda bv nv ab oy oyj aps
    kft 公司 会社""")
SELLERS = _words("""
    company business shop store restaurant merchant vendor seller supplier issuer issued firma
    unternehmen geschaft geschafts laden verkaufer verkaufers lieferant ausgestellt entreprise societe
    magasin vendeur fournisseur emis empresa tienda vendedor proveedor emitio azienda negozio bedrijf
    公司 商家 家公 商店 开具 卖方""")
# Capitalised with a name, but they say what it is rather than which: "President Obama", "Oxford University".
DESCRIPTORS = _words("""
    president minister prime senator governor mayor chancellor secretary chief judge justice king queen
    prince princess pope general captain professor doctor university college school city town county
    state ocean island islands river council police court party ministry department company group ltd
    inc corp co fc""")
# Grammar in a sentence, but also the names of answers in a survey.
RESPONSES = _words("yes never always often other others none neither")
# With one of these in the question or in a label, the other must have it too.
POLARITY = _words("""
    not non never without except excluding excl other others less prior previous former before after
    nicht kein ohne hors sans sin 不 非 无 未""")
# What an item is "charged" is its quantity times its price.
CHARGED = _words(
    "charge charged come comes came amount altogether total betrag montant importe importo bedrag"
)
# A statement that drops or adds one of these says something else.
QUALIFIERS = _words("""
    may might could would should will if unless whether expect expected plan plans aim hope forecast target
    allege allegedly claim propose deputy vice acting interim assistant adjusted only all every each most
    almost nearly""")
REPORTING = _words("report document page table form states says shows lists notes mentions")
# Verbs that join a thing to its value, and say nothing more.
LINKING = _words("""
    amount amounted amounting totalled totaled totalling totaling reach reached stood stand came come
    made make report reported record recorded posted post comprise comprised comprises showed shown
    listed named names called dated issued priced worth equal located found betragt betrug eleve emise
    emis ausgestellt""")
PRONOUNS = _words("it he she they er sie es il elle")
ROLES = _words("""
    chief executive officer director president manager chair chairman chairwoman founder head secretary
    treasurer minister mayor governor coach captain owner editor author auditor ceo cfo coo cto""")
