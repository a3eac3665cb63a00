"""Everything that a report says of a results file, as numbers. The app and the files are both drawn from here."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from scg.experiments import summaries
from scg.experiments.ratios import ratios
from scg.experiments.records import FAILED, UNSAFE
from scg.experiments.variants import FAMILY, LIMITS, baseline_of, cross_checked, legend, told_apart, with_baseline
from scg.formatting import listing, plural
from scg.screening.legend import Shown

SHIFTS = {"seconds": 0.01, "nodes": 100.0}
"""Added before the geometric mean is taken and subtracted after, so that trivial problems do not decide it."""
_MOST_STEPS = 400  # of one curve in a profile
_CUTS = ["n_inclusive", "l_inclusive", "n_exclusive", "l_exclusive"]


@dataclass(frozen=True, eq=False)
class Overview:
    """The tables and warnings of one results file.

    `runs` are told apart and cross-checked. `still_to_come` counts the planned runs that have no row.
    """

    runs: pd.DataFrame
    still_to_come: int = 0

    @classmethod
    def of(cls, runs: pd.DataFrame, name: str, still_to_come: int = 0) -> "Overview":
        """Raise a ValueError that opens with the file's `name`, if there is nothing to summarise."""
        if runs.empty:
            planned = f" It plans {plural(still_to_come, 'run')}; `scg run` makes them." * bool(still_to_come)
            raise ValueError(f"{name} holds no runs yet, so there is nothing to report.{planned}")
        if (runs.status == FAILED).all():
            cause = runs.message.mode().iloc[0] if runs.message.notna().any() else ""
            raise ValueError(f"Every run in {name} failed, so there is nothing to report. The usual cause: {cause}")
        return cls(cross_checked(told_apart(runs)), still_to_come)

    def against(self, baseline: str | None) -> "Overview":
        """Choose the baseline by its name or its label, or raise a ValueError."""
        if baseline is None:
            return self
        names = {shown.label: name for name, shown in self.legend.items()} | {name: name for name in self.legend}
        if baseline not in names:
            raise ValueError(f"The baseline must be one of {listing(list(map(repr, self.legend)))}; not {baseline!r}.")
        return Overview(with_baseline(self.runs, names[baseline]), self.still_to_come)

    @cached_property
    def legend(self) -> dict[str, Shown]:
        return legend(self.runs)

    @cached_property
    def measured(self) -> pd.DataFrame:
        return with_baseline(kept := summaries.measured(self.runs), baseline_of(kept))

    @cached_property
    def pairs(self) -> pd.DataFrame:
        return summaries.pairs_with_baseline(self.measured)

    @property
    def baseline(self) -> str:
        return baseline_of(self.measured)

    @property
    def clock(self) -> str:
        return "processor time" if summaries.uses_processor_time(self.measured) else "wall-clock time"

    @cached_property
    def settings(self) -> dict[int, str]:
        """Name each family by what tells it from the others, in the order of the data, d and SNR."""
        firsts = self.runs.drop_duplicates("family").sort_values(["dataset", "d", "snr", "n", "k"], kind="stable")
        is_drawn = firsts.seed.notna()
        # The rows and columns of a real data set go without saying.
        telling = [key for key in FAMILY[1:] if firsts[key].groupby(firsts.dataset).nunique(dropna=False).max() > 1]
        names = {}
        for run, drawn in zip(firsts.itertuples(), is_drawn, strict=True):
            keys = [key for key in FAMILY[1:] if key in telling or (drawn and key in ("d", "snr"))]
            parts = [summaries.setting_text(key, getattr(run, key)) for key in keys if pd.notna(getattr(run, key))]
            names[run.family] = ", ".join([run.dataset] * (not is_drawn.all()) + parts)
        twins = pd.Series(names).duplicated(keep=False)
        digests = firsts.set_index("family").digest
        return {family: name + f", data {digests[family][:7]}" * bool(twins[family]) for family, name in names.items()}

    @cached_property
    def shared(self) -> pd.DataFrame:
        """The runs on the problems that all variants have measured.

        If there is no such problem, the variants with the fewest runs are left out until there is.
        """
        runs = self.measured
        for variant in runs.variant.value_counts().index[::-1]:
            if len(shared := shared_runs(runs, [])):
                break
            runs = runs[runs.variant != variant]
        return shared

    @cached_property
    def summary(self) -> pd.DataFrame:
        """One row a variant, over all problems."""
        return self._table([], self.shared)

    def by_setting(self, with_gamma: bool = False) -> pd.DataFrame:
        """The same for each family, or for each family and γ, on the problems that its own variants share."""
        by = ["family", "gamma"][: 1 + with_gamma]
        return self._named(self._table(by, shared_runs(self.measured, by)))

    @cached_property
    def profile(self) -> pd.DataFrame:
        """Dolan and Moré's profile: the `share` of the problems that a variant solves within a `factor` of the best."""
        solved = self.shared[self.shared.solved]
        seconds = solved.seconds.clip(lower=1e-6)
        steps = self._steps(seconds / seconds.groupby(solved.problem).transform("min"), "factor")
        return steps.assign(share=steps.solved / self.shared.problem.nunique())

    @cached_property
    def solved(self) -> pd.DataFrame:
        """How many problems a variant has `solved` within so many `seconds` each."""
        return self._steps(self.shared.seconds[self.shared.solved].clip(lower=1e-6), "seconds")

    @cached_property
    def gaps(self) -> pd.DataFrame:
        """The mean final gap in percent, on the problems that no variant solved."""
        runs = shared_runs(self.measured, ["family"])
        groups = runs[~runs.groupby("problem").solved.transform("any")].groupby(["family", "gamma", "variant"])
        table = pd.DataFrame({"problems": groups.size(), "gap_percent": 100 * groups.final_gap.mean()})
        return self._named(self._in_order(table.reset_index(), ["family", "gamma"]))

    @cached_property
    def warnings(self) -> list[str]:
        """Say what a reader must know before trusting the comparison."""
        runs, kept, found = self.runs, self.measured, []
        problems, shared = runs.problem.nunique(), self.shared.problem.nunique()
        if self.still_to_come:
            found.append(f"The experiment is unfinished, with {plural(self.still_to_come, 'run')} missing.")
        if len(failed := runs[runs.status == FAILED]):
            found.append(
                f"{plural(len(failed), 'run')} failed, most often with: {failed.message.fillna('').mode().iloc[0]}"
            )
        if shared < problems:
            found.append(
                f"The variants share {shared:,} of {plural(problems, 'problem')}. Means and profiles use only those, "
                "and each ratio the problems that its variant shares with the baseline."
            )
        if apart := [self.legend[name].label for name in self.legend.keys() - set(self.shared.variant.unique())]:
            found.append(f"Left out of means and profiles, for lack of shared problems: {listing(sorted(apart), 8)}.")
        found += summaries.caveats(runs)
        if closed := kept.problem[kept.root_gap <= kept.gap].nunique():
            found.append(
                f"{closed:,} of {plural(problems, 'problem')} closed at the root: the relaxation’s gap already met the "
                "experiment’s, so a timed search there only proves again what screening had proved."
            )
        if len(machines := kept.hardware.dropna().unique()) > 1:
            found.append(
                f"The runs are from mixed hardware, so their times may not compare: {'; '.join(machines[:4])}."
            )
        if mixed := [key for key in LIMITS if kept[key].nunique(dropna=False) > 1]:
            found.append(
                f"The runs have mixed limits, so their times may not compare. They differ in {listing(mixed)}."
            )
        if (kept.protocol == "paper").any():
            found.append("Under Tan and Wang’s protocol no search may outlast SSR’s, so a ratio cannot show a loss.")
        if self.clock != "processor time" and (busy := summaries.contention(kept)):
            found.append(busy)
        return found

    def _table(self, by: list[str], shared: pd.DataFrame) -> pd.DataFrame:
        runs, keys = self.runs, [*by, "variant"]
        marks = {
            "solved": self.measured.solved.reindex(runs.index, fill_value=False),
            "closed_at_root": runs.root_gap <= runs.gap,
            "failed": runs.status == FAILED,
            "conditional": runs.status == "conditional",
            "unsafe": runs.status.isin((UNSAFE, "refuted")),
            "problems": runs.groupby(by or np.zeros(len(runs))).problem.transform("nunique"),
        }
        groups = runs[keys].assign(**marks).groupby(keys)
        table = groups.sum().assign(runs=groups.size(), missing=groups.problems.first() - groups.size())
        own = [shared[key] for key in keys]
        table["shared"] = shared.groupby(keys).size().reindex(table.index, fill_value=0)
        for name, shift in SHIFTS.items():
            table[name] = (np.exp(np.log(shared[name] + shift).groupby(own).mean()) - shift).clip(lower=0)
        compared = ratios(self.pairs, keys).rename(columns={"low": "ratio_low", "high": "ratio_high"})
        table = table.join(compared).assign(rtgap_percent=summaries.time_saved(self.pairs, keys))
        table = table.join(shared[_CUTS].astype(float).groupby(own).mean()).reset_index()
        table.loc[table.variant == self.baseline, ["ratio", "ratio_low", "ratio_high", "rtgap_percent"]] = 1, 1, 1, 0
        counts = ["runs", "solved", "closed_at_root", "failed", "missing", "conditional", "unsafe", "shared"]
        columns = [*keys, *counts, *SHIFTS, *compared, "rtgap_percent", *_CUTS]
        return self._in_order(table[columns].astype({"data_sets": "Int64"}), by)

    def _steps(self, values: pd.Series, name: str) -> pd.DataFrame:
        """Count each variant's values up to each of them. A long curve keeps evenly spaced steps."""
        curves = [pd.DataFrame({"variant": [], name: [], "solved": []}).astype({"variant": object, "solved": int})]
        for variant, own in values.groupby(self.shared.variant[values.index]):
            steps, counts = np.unique(own, return_counts=True)
            kept = np.unique(np.linspace(0, len(steps) - 1, _MOST_STEPS).round().astype(int))
            curves.append(pd.DataFrame({"variant": variant, name: steps[kept], "solved": counts.cumsum()[kept]}))
        return self._in_order(pd.concat(curves), [])

    def _in_order(self, table: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
        places = {
            "variant": {name: place for place, name in enumerate(self.legend)},
            "family": {family: place for place, family in enumerate(self.settings)},
        }

        def rank(column: pd.Series) -> pd.Series:
            return column.map(places[column.name]) if column.name in places else -column

        return table.sort_values([*by, "variant"], key=rank, kind="stable", ignore_index=True)

    def _named(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(family=table.family.map(self.settings)).rename(columns={"family": "setting"})


def shared_runs(runs: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Keep the problems that all the variants of their group have."""
    variants = runs.groupby(by).variant.transform("nunique") if by else runs.variant.nunique()
    return runs[runs.groupby("problem").variant.transform("size") >= variants]
