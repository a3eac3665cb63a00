"""A chosen model in words and tables, for the command and the page. The texts are plain, and may hold users' names."""

import numpy as np
import pandas as pd
from scipy.special import expit

from scg.arrays import Floats
from scg.formatting import listing, number, plural
from scg.selection.criteria import PENALTIES
from scg.selection.result import Score, Selection

IF_MISSING = "value if missing"
RULES = {
    "cv-1se": "the smallest model whose cross-validated error is within one standard error of the lowest",
    "cv": "the model with the lowest cross-validated error",
    "bic": "the model with the lowest BIC, the Bayesian information criterion",
    "ebic": "the model with the lowest EBIC, a stricter BIC for tables with many columns",
    "aic": "the model with the lowest AIC, Akaike's information criterion",
}


def headline(chosen: Selection, most: int = 100) -> str:
    """It names at most so many features."""
    target = chosen._details.target_name
    if not (chosen.features or chosen._details.has_turned):
        return f"No feature has been found to predict {target}, but too few were tried to say that none does."
    if not chosen.features:
        return f"No feature predicts {target} clearly better than {_baseline_name(chosen)} does."
    subject = f"whether {target} is {chosen.classes[1]}" if chosen.classes else target
    return f"Predict {subject} from {plural(chosen.k, 'feature')}: {listing(chosen.features, most)}."


def held_out(chosen: Selection) -> str:
    ours, baseline = chosen.held_out, chosen.baseline
    if not (ours and baseline):
        return "The score on held-out rows has not been measured yet."
    opening, other = "On rows that took no part in the choice,", f"for always predicting {_baseline_name(chosen)}"
    if chosen.classes:
        return (
            f"{opening} {ours.quality:.1%} of the predictions are right, against {baseline.quality:.1%} {other}. "
            f"The log loss (lower is better) is {ours.error:.3f}, against {baseline.error:.3f}."
        )
    return (
        f"{opening} R² is {_r_squared(ours)}, against {_r_squared(baseline)} {other}. "
        f"The root mean squared error is {number(ours.error**0.5, 3)}, against {number(baseline.error**0.5, 3)}."
    )


def rule(chosen: Selection) -> str:
    sizes = chosen.scores.k
    tried = f"Sizes from {sizes.min()} to {sizes.max()} were tried"
    tried += "" if chosen.criterion in PENALTIES else f" on {chosen._details.folds} folds of the rows"
    ridge = f", with a ridge of γ = {number(chosen.gamma)}" if chosen.k else ""
    return f"{tried}. This is {RULES[chosen.criterion]}{ridge}."


def certificates(chosen: Selection) -> str:
    proved = chosen.fits - chosen.uncertified
    counted = f"{proved:,} of the {chosen.fits:,}" if chosen.uncertified else f"All {chosen.fits:,}"
    return (
        f"{counted} fits that could change the choice are certified (no other k features fit better); "
        f"{chosen._details.guesses:,} others come from a quick search."
    )


def units(chosen: Selection) -> str:
    """Say how to read the coefficients."""
    levels = [(title, known[0]) for title, known in chosen._details.levels.items()]
    references = [f"{title}={level}" for title, level in levels if (title, level) not in chosen._details.sources]
    against = f" Levels are compared with {listing(references, 5)}." if references else ""
    if not chosen.classes:
        return f"A coefficient is the change in {chosen._details.target_name} for one more unit.{against}"
    return f"An odds ratio multiplies the odds of {chosen.classes[1]} (the positive class) for one more unit.{against}"


def filling(chosen: Selection) -> str:
    values = [f"{number(value, 6)} for {title}" for title, value in chosen.fill_values.items()]
    return f"A missing number becomes the median of the rows fitted: {listing(values, 100)}."


def coefficient_frame(chosen: Selection) -> pd.DataFrame:
    """A row for each column of the model, and one for the intercept."""
    frame = pd.DataFrame(
        {
            "term": [*chosen.coefficients, "(intercept)"],
            "feature": [*chosen._details.owners, ""],
            "coefficient": [*chosen.coefficients.values(), chosen.intercept],
        }
    )
    if chosen.classes:
        frame["odds ratio"] = np.exp(frame.coefficient.clip(upper=700))
    frame[IF_MISSING] = frame.term.map(chosen.fill_values).astype(float)
    return frame


def times_chosen(chosen: Selection, feature: str) -> str:
    folds = chosen._details.folds
    return f"{round(folds * chosen.frequencies[feature])} of {folds}" if feature in chosen.frequencies else ""


def prediction_frame(chosen: Selection, linear: Floats) -> pd.DataFrame:
    """`linear` holds each row's prediction, or for classes its log-odds."""
    frame = pd.DataFrame({f"predicted {chosen._details.target_name}": chosen._outcomes(linear)})
    if chosen.classes:
        frame[f"probability of {chosen.classes[1]}"] = expit(linear)
    return frame


def _baseline_name(chosen: Selection) -> str:
    return "the commoner class" if chosen.classes else "the mean"


def _r_squared(score: Score) -> str:
    return f"{round(score.quality, 3) + 0.0:.3f}".replace("-", "−")
