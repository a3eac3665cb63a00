"""The arithmetic behind a tuple."""

import streamlit as st

from scg.formatting import latex_number
from scg.screening.ranking import Ranking
from scg.screening.tuples import ScgTuple


def inequality(ranking: Ranking, candidate: ScgTuple) -> None:
    """The validity test of a tuple, with its numbers."""
    held, filled = (sum(ranking.w[r] for r in ranks) for ranks in (candidate.S, candidate.C))
    # Enough digits that a strict inequality does not show two equal numbers.
    digits = next((n for n in range(5, 17) if f"{candidate.weight:.{n}g}" != f"{ranking.threshold:.{n}g}"), 5)
    numbers = [latex_number(value, digits) for value in (held, filled, candidate.weight, ranking.threshold)]
    sign = "<" if candidate.valid else r"\ge"
    st.markdown(
        rf"$\hat w(S)+\hat w(C) = {numbers[0]} + {numbers[1]} = {numbers[2]} \;{sign}\; c = {numbers[3]}$",
    )
