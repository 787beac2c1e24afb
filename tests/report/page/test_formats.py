from evofor import Column, Table
from evofor.report.page.formats import latex


def test_latex_escapes_text_and_sets_symbols():
    columns = [Column("name", "Name"), Column("value", "η_E", ".2f")]
    rows = [{"name": r"[a]_b \input{x} 5% --", "value": (-1, 0.25)}, {"name": "b"}]
    lines = latex(Table("t", "Γ", columns, rows)).splitlines()
    assert r"Name & \ensuremath{\eta}\textsubscript{E} \\" in lines
    assert (
        r"{[}a{]}\_b \textbackslash{}input\{x\} 5\% -{}- & "
        r"\ensuremath{-}1.00 \ensuremath{\pm} 0.25 \\"
    ) in lines
    assert r"b & -- \\" in lines
    long = latex(Table("t", "", columns, rows * 30))
    assert (long.count(r"\begin{table}"), long.count(r"\caption"), long.count("b & --")) == (
        2,
        1,
        30,
    )
