import pytest

from scg.latex import engine_note, latex_text


@pytest.mark.parametrize(
    ("text", "source"),
    [
        ("α-level", r"\ensuremath{\alpha}-level"),
        ("μg/µL", r"\ensuremath{\mu}g/\ensuremath{\mu}L"),
        ("age≥65", r"age\ensuremath{\geq}65"),
        ("a|b---c", r"a\textbar{}b-{}-{}-c"),
        ("Ωm²", r"\ensuremath{\Omega}m\ensuremath{{}^{2}}"),
        ("Gro\u0308ße_1", r"Größe\_1"),
    ],
)
def test_what_pdflatex_can_set_is_mapped(text, source):
    assert (latex_text(text), engine_note(latex_text(text))) == (source, "")


def test_other_letters_name_the_engine():
    assert engine_note(latex_text("α 年齢 ą")).endswith(
        "lualatex or xelatex, not pdflatex, with fontspec and a font that has 年 齢 ą.\n"
    )
