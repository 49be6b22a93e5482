"""Kinds of page that the checker's rules were not first chosen on. All of them are model-written."""

import pytest

from ledgermind.program.grounding.checker import StrictChecker
from ledgermind.program.text.question import understand
from support.passages import page, place, texts

checker = StrictChecker()
CORROBORATED = ("labelled", "sole")
REJECTED = ("competing", "wrong_type", "absent")

# Under each document: a question | a statement | the right value | a wrong one.
LAB = page("""
Riverside Pathology
Patient: Omar Haddad        Sex: M        Age: 54
Test                Result   Flag   Units     Reference range
Total Cholesterol      232   H      mg/dL     125 - 200
HDL Cholesterol         41          mg/dL     > 40
LDL Cholesterol        158   H      mg/dL     < 100
Vitamin B12            410          pg/mL     200 - 900
Potassium              4.1          mmol/L    3.5 - 5.1
""")
ON_LAB = """
What is the patient's total cholesterol? | Total cholesterol is {} mg/dL. | 232 | 200
What was the LDL level? | The LDL level is {}. | 158 | 100
What is the HDL cholesterol? | HDL cholesterol was {} mg/dL. | 41 | 158
What is the potassium level? | Potassium is {} mmol/L. | 4.1 | 5.1
What is the vitamin B12 result? | Vitamin B12 is {} pg/mL. | 410 | 900
How old is the patient? | The patient's age is {}. | 54 | 41
Who is the patient? | The patient is {}. | Omar Haddad | Riverside Pathology
"""

BANK = page("""
Northgate Bank
Account number: 40218876      Sort code: 20-45-77
Statement period: 1 Mar 2025 to 31 Mar 2025
Opening balance     1,204.50
Date      Description       Paid out    Paid in     Balance
03 Mar    Salary                       2,100.00    3,304.50
05 Mar    Rent                950.00               2,354.50
12 Mar    City Water           38.20               2,316.30
Closing balance     2,316.30
""")
ON_BANK = """
What is the closing balance? | The closing balance is {}. | 2,316.30 | 1,204.50
What was the opening balance? | The account opened with a balance of {}. | 1,204.50 | 3,304.50
How much was the rent? | The rent was {}. | 950.00 | 38.20
How much was paid out for rent? | {} was paid out for rent. | 950.00 | 2,354.50
What was the balance after the salary? | The balance after the salary was {}. | 3,304.50 | 2,100.00
What is the sort code? | The sort code is {}. | 20-45-77 | 40218876
What is the account number? | The account number is {}. | 40218876 | 20-45-77
On what date was the rent paid? | The rent was paid on {}. | 5 March | 12 March
"""

PAYSLIP = page("""
Employee: Priya Nair          Employee ID: E-20417
Department: Logistics         Pay date: 28/02/2025
Earnings        Amount        Deductions       Amount
Basic pay     3,200.00        Income tax       512.00
Overtime        240.00        Pension          160.00
Gross pay     3,440.00        Total deductions   672.00
Net pay       2,768.00
""")
ON_PAYSLIP = """
What is the net pay? | Net pay is {}. | 2,768.00 | 3,440.00
What is the gross pay? | Her gross pay was {}. | 3,440.00 | 3,200.00
How much income tax was deducted? | Income tax of {} was deducted. | 512.00 | 672.00
What are the total deductions? | Deductions total {}. | 672.00 | 3,440.00
How much overtime was earned? | She earned {} in overtime. | 240.00 | 160.00
What is the employee ID? | The employee ID is {}. | E-20417 | E-20471
Which department does she work in? | The department is {}. | Logistics | Priya Nair
"""

PARCEL = page("""
FROM:                         SHIP TO:
Lena Fischer                  Marco Bellini
8 Mill Lane                   41 Via Roma
Weight: 2.4 kg                Pieces: 3
Service: Express              Ship date: 2025-01-09
Tracking number: 1Z 999 AA1 01 2345 6784
""")
ON_PARCEL = """
What is the weight of the parcel? | The parcel weighs {}. | 2.4 kg | 2.4 lb
What is the tracking number? | The tracking number is {}. | 1Z 999 AA1 01 2345 6784 | 1Z 999 AA1 01 2345 6748
How many pieces are there? | There are {} pieces. | 3 | 8
What is the ship date? | It was shipped on {}. | 9 January 2025 | 1 September 2025
What service was used? | The service is {}. | Express | Marco Bellini
"""

NUTRITION = page("""
Nutrition Facts
Serving size 55 g
Calories 230
                        Per serving    % Daily Value
Total Fat                     8 g            10%
Saturated Fat                 1 g             5%
Sodium                     160 mg             7%
Total Carbohydrate           37 g            13%
Total Sugars                 12 g
Protein                       3 g
""")
ON_NUTRITION = """
How many calories are in a serving? | A serving has {} calories. | 230 | 55
How much sodium is there? | It contains {} of sodium. | 160 mg | 160 g
What is the total fat? | Total fat is {}. | 8 g | 1 g
How much protein does it have? | It has {} of protein per serving. | 3 g | 12 g
How much saturated fat is in it? | There is {} of saturated fat. | 1 g | 8 g
What is the daily value of sodium? | Sodium is {} of the daily value. | 7% | 13%
What is the serving size? | The serving size is {}. | 55 g | 37 g
"""

BOARDING = page("""
BOARDING PASS
Passenger              Flight       Date
TANAKA/YUKI            LH 716       14 JUN 2025
From                   To
Frankfurt              Tokyo
Gate      Seat      Boarding time     Departure
B44       32A       13:10             13:55
""")
ON_BOARDING = """
What is the seat number? | The seat is {}. | 32A | 32B
What is the gate? | Boarding is at gate {}. | B44 | 32A
What is the flight number? | The flight is {}. | LH 716 | LH 761
What time is boarding? | Boarding starts at {}. | 13:10 | 13:55
What is the departure time? | The departure time is {}. | 13:55 | 13:10
What is the passenger's name? | The passenger is {}. | TANAKA/YUKI | Frankfurt
"""

PERMIT = page("""
RESIDENCE PERMIT
Surname: OKAFOR              Given names: CHIDI PAUL
Nationality: NIGERIAN        Place of birth: ENUGU
Date of birth: 17.09.1988    Height: 181 cm
Date of issue: 02.05.2021    Date of expiry: 01.05.2031
Document No: X4471902        Blood type: O+
""")
ON_PERMIT = """
What is the surname? | The surname is {}. | OKAFOR | ENUGU
What is the place of birth? | The place of birth is {}. | Enugu | Okafor
When was the holder born? | He was born on {}. | 17 September 1988 | 2 May 2021
When does the permit expire? | The permit expires on {}. | 01.05.2031 | 02.05.2021
When was it issued? | It was issued on {}. | 02.05.2021 | 01.05.2031
What is the document number? | The document number is {}. | X4471902 | X4471920
What is the blood type? | The blood type is {}. | O+ | O-
"""

TIMETABLE = page("""
Destination     Departs    Arrives    Platform
Leeds             08:15      10:32           4
York              08:40      10:05           7
Hull              09:05      11:48           2
""")
ON_TIMETABLE = """
When does the train to York depart? | The train to York departs at {}. | 08:40 | 10:05
What time does the Leeds train arrive? | The Leeds train arrives at {}. | 10:32 | 10:05
Which platform does the Hull train leave from? | The Hull train leaves from platform {}. | 2 | 7
What is the platform for York? | The platform for York is {}. | 7 | 4
What is the departure time for Hull? | The departure time for Hull is {}. | 09:05 | 08:15
"""

POLICY = page("""
Policy number    HP-88213        Start date     01/02/2025
Insured          Dana Whitlock   End date       31/01/2026
Agent            Luis Ortega     Premium        $642.00
Excess           $250.00         Sum insured    $80,000
""")
ON_POLICY = """
What is the policy number? | The policy number is {}. | HP-88213 | HP-88231
Who is the agent? | The agent is {}. | Luis Ortega | Dana Whitlock
How much is the premium? | The premium is {}. | $642.00 | $250.00
What is the end date? | The policy ends on {}. | 31/01/2026 | 01/02/2025
What is the sum insured? | The sum insured is {}. | $80,000 | $250.00
"""

WARUNG = page("""
WARUNG SARI RASA
2 Nasi Goreng        50.000
1 Es Teh Manis        8.000
Subtotal             58.000
Pajak 10%             5.800
Total Bayar          63.800
Tunai               100.000
Kembali              36.200
""")
ON_WARUNG = """
What is the total? | The total is {}. | Rp 63.800 | Rp 58.000
How much is the tax? | The tax is {}. | 5,800 | 8,000
How much change was given? | The change was {}. | 36.200 | 8.000
Berapa total yang harus dibayar? | Totalnya adalah {}. | 63.800 | 68.300
Berapa harga Es Teh Manis? | Harga Es Teh Manis adalah {}. | 8.000 | 50.000
How many Nasi Goreng were ordered? | {} Nasi Goreng were ordered. | 2 | 1
"""

KONBINI = page("""
さくらマート 新宿店
2025年4月8日 18:22
おにぎり        ¥150
緑茶            ¥130
小計            ¥280
消費税           ¥22
合計            ¥302
お預り          ¥500
お釣り          ¥198
""")
ON_KONBINI = """
合計はいくらですか？ | 合計は{}です。 | 302円 | 280円
お釣りはいくらですか？ | お釣りは{}です。 | 198円 | 500円
緑茶の値段はいくらですか？ | 緑茶は{}です。 | 130円 | 150円
What is the tax? | The tax is {}. | ¥22 | ¥130
日付はいつですか？ | 日付は{}です。 | 2025年4月8日 | 2025年8月4日
"""

BISTRO = page("""
Le Petit Zinc
Table 12        Couverts : 2
2 x Plat du jour       29,00
1 x Café                2,40
Total HT               28,55
TVA 10 %                2,85
Net à payer            31,40 €
Carte bancaire         31,40 €
""")
ON_BISTRO = """
Combien faut-il payer ? | Le net à payer est de {}. | 31,40 € | 28,55 €
Quel est le prix du café ? | Le café coûte {}. | 2,40 € | 2,85 €
What is the total before tax? | The total before tax is {}. | 28.55 | 31.40
Quel est le numéro de table ? | C'est la table {}. | 12 | 2
"""

CHART = page("""
Visitors by month (thousands)
                       61
             48
   35                            39
  Jan       Feb       Mar       Apr
""")
ON_CHART = """
How many visitors were there in March? | March had {} thousand visitors. | 61 | 48
What is the value for February? | The value for February is {}. | 48 | 39
What was the number of visitors in Jan? | In January there were {} thousand visitors. | 35 | 61
"""

SPECS = page("""
                  Aero 13       Aero 15 Pro
Weight            1.1 kg        1.8 kg
Battery life      14 hours      11 hours
Memory            16 GB         32 GB
Storage           512 GB        1 TB
Price             $999          $1,499
""")
ON_SPECS = """
What is the weight of the Aero 13? | The Aero 13 weighs {}. | 1.1 kg | 1.8 kg
How much memory does the Aero 15 Pro have? | The Aero 15 Pro has {} of memory. | 32 GB | 16 GB
What is the price of the Aero 15 Pro? | The Aero 15 Pro costs {}. | $1,499 | $999
What is the battery life of the Aero 13? | The Aero 13 has a battery life of {}. | 14 hours | 11 hours
"""

LISTING = texts(
    '{"name": "Blue Heron Cafe", "address": "210 Canal St", "city": "Santa Rosa", "state": "CA", '
    '"categories": "Breakfast & Brunch, Coffee", "stars": 4.5, "review_count": 128, '
    '"hours": {"Monday": "7:00-15:00", "Saturday": "8:30-14:00"}, '
    '"attributes": {"WiFi": "free", "OutdoorSeating": true, "PriceRange": 2}}'
)
ON_LISTING = """
How many stars does it have? | Blue Heron Cafe has a rating of {} stars. | 4.5 | 2
What is the review count? | It has {} reviews. | 128 | 210
What city is it in? | The cafe is in {}, California. | Santa Rosa | Santa Clara
What is the address? | It is located at {} and offers free Wi-Fi. | 210 Canal St | 201 Canal St
When does it open on Saturday? | On Saturdays it opens at {}. | 8:30 AM | 7 AM
When does it close on Monday? | On Mondays it is open from 7 AM to {}. | 3 PM | 2 PM
What is the price range? | Outdoor Seating is available, and the price range is {}. | 2 | 4.5
"""

MEETING = texts(
    "Minutes of the planning meeting, 6 May 2025",
    "Chair: Helen Brandt",
    "Secretary: Tom Adeyemi",
    "The board approved a budget of $45,000 for marketing and $12,500 for training.",
    "Ravi will send the revised plan to the auditors by 20 May, and Sofia will book the venue by 3 June.",
    "The motion to extend the lease passed with 7 votes in favour and 2 against.",
    "The next meeting will be held on 10 June at 2 pm in the Cedar Room.",
)
ON_MEETING = """
What is the marketing budget? | The marketing budget is {}. | $45,000 | $12,500
How much was approved for training? | The board approved {} for training. | $12,500 | $45,000
Who is the chair? | The chair is {}. | Helen Brandt | Tom Adeyemi
When is the next meeting? | The next meeting is on {}. | June 10 | June 3
How many votes were in favour? | The motion passed with {} votes in favour. | seven | two
Who will book the venue? | {} will book the venue by 3 June. | Sofia | Ravi
"""

LOOKUPS = [
    pytest.param(evidence, *line.split(" | "), id=line.partition(" | ")[0])
    for evidence, lines in [
        (LAB, ON_LAB),
        (BANK, ON_BANK),
        (PAYSLIP, ON_PAYSLIP),
        (PARCEL, ON_PARCEL),
        (NUTRITION, ON_NUTRITION),
        (BOARDING, ON_BOARDING),
        (PERMIT, ON_PERMIT),
        (TIMETABLE, ON_TIMETABLE),
        (POLICY, ON_POLICY),
        (WARUNG, ON_WARUNG),
        (KONBINI, ON_KONBINI),
        (BISTRO, ON_BISTRO),
        (CHART, ON_CHART),
        (SPECS, ON_SPECS),
        (LISTING, ON_LISTING),
        (MEETING, ON_MEETING),
    ]
    for line in lines.strip().splitlines()
]
MISSING = [
    (LAB, "What is the date of birth?", "54"),
    (LAB, "What is the lab's phone number?", "125 - 200"),
    (BANK, "What is the IBAN?", "40218876"),
    (PAYSLIP, "What is the employee's email address?", "Priya Nair"),
    (PARCEL, "What is the order number?", "1Z 999 AA1 01 2345 6784"),
    (BOARDING, "What is the frequent flyer number?", "LH 716"),
    (PERMIT, "What is the phone number?", "X4471902"),
    (WARUNG, "How much was the discount?", "5.800"),
    (KONBINI, "電話番号は何ですか？", "302"),
    (BISTRO, "Quel est le pourboire ?", "2,40"),
]

# False, but every word is there and no rule ties the value to its label. docs/checker.md lists the kinds.
UNSEEN = {
    "The passenger is Frankfurt.",
    "The departure time is 13:10.",
    "The next meeting is on June 3.",
    "Ravi will book the venue by 3 June.",
}
each_lookup = pytest.mark.parametrize(("evidence", "question", "statement", "right", "wrong"), LOOKUPS)


@each_lookup
def test_a_true_statement_is_grounded(evidence, question, statement, right, wrong):
    assert checker.check_claim(statement.format(right), evidence).failures == ()


@each_lookup
def test_a_false_statement_is_not(request, evidence, question, statement, right, wrong):
    if statement.format(wrong) in UNSEEN:
        request.applymarker(pytest.mark.xfail(strict=True, reason="a known limit"))
    assert not checker.check_claim(statement.format(wrong), evidence).grounded


@each_lookup
def test_no_right_answer_is_rejected_and_no_wrong_one_corroborated(
    evidence, question, statement, right, wrong
):
    assert place(question, right, evidence).standing not in REJECTED
    assert place(question, wrong, evidence).standing not in CORROBORATED


@pytest.mark.parametrize(("evidence", "question", "answer"), MISSING)
def test_a_missing_field_is_absent(evidence, question, answer):
    assert place(question, answer, evidence).standing == "absent"


@pytest.mark.parametrize(
    ("evidence", "question", "answer"),
    [
        (LAB, "What is the sex?", "Male"),
        (PAYSLIP, "What is the total pay?", "3,440.00"),
        (PERMIT, "What is the passport number?", "X4471902"),
        (PERMIT, "What is the height?", "1.81 m"),
        (POLICY, "What is the expiry date?", "31/01/2026"),
        (LISTING, "What is the outdoor seating?", "available"),
    ],
)
def test_an_answer_in_other_terms_is_not_rejected(evidence, question, answer):
    assert place(question, answer, evidence).standing not in REJECTED


@pytest.mark.parametrize(
    ("evidence", "true", "false"),
    [
        (page("ACME (M) SDN BHD"), "It is from ACME (M) SDN BHD.", "It is from ACME (K) SDN BHD."),
        (
            page("ACME CO. (M) SDN BHD"),
            "It is from ACME CO. (M) SDN BHD.",
            "It is from ACME CO. (K) SDN BHD.",
        ),
        (
            texts("CBSN is CBS News' 24/7 digital streaming service."),
            "It is a 24/7 live, streaming service.",
            "It is 25/7.",
        ),
        (page("Acme (S) Pte Ltd"), "Answer (B) Acme (S) Pte Ltd", "Answer (B) Acme (M) Pte Ltd"),
        (LISTING, "It is rated 4.5 out of 5 stars.", "It is rated 3.5 out of 5 stars."),
        (texts("Rating: 4.5/10"), "It is rated 4.5 out of 10.", "It is rated 4.5 out of 5."),
        (LISTING, "It is at 210 Canal Street.", "It is at 210 Canal Road."),
        (LISTING, "It is in California.", "It is in Indiana."),
        (LAB, "Omar Haddad, 54, has an LDL of 158 mg/dL.", "HDL is 158 and LDL is 41."),
        (LAB, "The reference range for potassium is 3.5 to 5.1.", "Potassium is 3.5."),
        (PAYSLIP, "The pension deduction is 160.00.", "The deductions are 240.00."),
        (SPECS, "The Aero 13 is cheaper than the $1,499 model.", "The Aero 13 costs $1,499."),
        (
            texts("The court heard that she took £11,072 from the fund."),
            "She took £11,000.",
            "She took £12,000.",
        ),
        (page("Total    11,072"), "The total is about 11,000.", "The total is 11,000."),
    ],
)
def test_other_wordings(evidence, true, false):
    assert checker.check_claim(true, evidence).failures == ()
    assert not checker.check_claim(false, evidence).grounded


@pytest.mark.parametrize("question", ["When was it issued?", "Where is the store?"])
def test_a_question_that_mentions_the_seller_need_not_ask_for_a_name(question):
    assert understand(question).wanted.type != "name"
