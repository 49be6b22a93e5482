from ledgermind.cli.tables import table


def test_columns_line_up_whatever_the_script():
    assert (
        table([["", "n"], ["合計", "1"], ["a", "100"]], right_aligned=True)
        == "        n\n合計    1\na     100"
    )


def test_cells_stay_text_on_one_line():
    assert table([["[red]:smile:", "a\n\x1b", "x" * 20]], widest=12) == f"[red]:smile:  a \ufffd  {'x' * 11}…"
