"""Help for every symbol on screen."""

HELP = {
    "gamma": "The ridge weight in L(β) + γ‖β‖², where the loss L is the mean squared error or the mean logistic loss. "
    "A smaller γ loosens the relaxation and weakens screening.",
    "loss": "**Logistic** models the log-odds of the target's larger value. **Squared** treats the target as a number.",
    "include": "Every support holds these. They count towards k.",
    "exclude": "No support holds these.",
    "hierarchy": "A product or a square may be selected only together with its factors.",
    "k": "The most features that a solution may use.",
    "method": "**SSR** (safe screening rules) fixes single features. **SCG** (screening cut generation) also cuts "
    "small sets. The **closure**, this project's extension, is one knapsack row that implies every SCG cut.",
    "n": "Rows.",
    "d": "Features. Ten of them carry the signal.",
    "snr": "Signal-to-noise ratio: the noise has variance ‖Xβ\\*‖² / (n·SNR²).",
    "rho": "Features i and j have correlation ρ^|i−j|.",
    "seed": "One seed keeps X and the true coefficients fixed while SNR moves.",
    "centre": "Subtract each column's mean, and fit an intercept.",
    "scale": "Divide each column by its standard deviation, so that γ treats all features alike.",
    "upper_bound": "**Rounding**, the paper's, refits on the k largest ẑ. **Local search** improves that by swaps.",
    "bound": "**The paper's** is the perspective relaxation. **Split**, our extension, also moves what curvature the "
    "data can spare into the ridge. It helps at a small γ when there are more rows than features.",
    "relaxation": "Which solver computes the relaxation. The bound is safe with either.",
    "max_inclusive": "The most cuts of the form “at least one of these”. Empty means k.",
    "len_inclusive": "The most features in an inclusive cut.",
    "max_exclusive": "The most cuts of the form “not all of these”. Empty means d − k.",
    "len_exclusive": "The most features in an exclusive cut.",
    "lower": "From the relaxation, less an allowance for rounding. No support does better.",
    "upper": "The objective of a feasible support.",
    "gap": "(upper − lower) / upper.",
    "optimum": "Shown when the native solver certifies it, to a gap of 10⁻⁶, within half a second.",
    "w": "ŵⱼ = (∇ⱼL / γ)², the loss's slope at the relaxation's solution; the split bound scales each by its own "
    "ridge. Features with fractional ẑ share one weight. "
    "They are drawn as shares of top(k), the sum of the k largest, and the smallest rest on the floor. "
    "A feature in no cut may still be in valid pairs past #max: see Cuts. Click one to see its cut in the knapsack.",
    "c": "c(ŵ) = the k largest weights, summed, less 4·(upper − lower)/γ. A support that weighs less is not optimal.",
    "forced": "Features that the constraints hold in take the first ranks, and those that they rule out the last, with "
    "no weight. Only supports that the constraints allow count towards c.",
    "knapsack": "Point at a bar to mark its features. The last bar is one cut: S on C, its heaviest completion.",
    "z": "z[name] is 1 if the feature is selected. Inclusive cuts read ≥, exclusive cuts ≤.",
    "pairs": "Each cell is a pair of ranks. Click one for its arithmetic. SCG goes through the valid pairs row by row "
    "until #max is spent, so a feature can be in no cut although lighter and heavier ones are.",
    "budgets": "Each line follows the two sliders. An open marker is an upper bound on the count.",
    "max": "The most exclusive cuts; d − k by default. Inclusive ones follow in proportion, k by default.",
    "len": "The most features in an exclusive cut. Inclusive ones get one fewer.",
    "reduced_cost": "Every support that the cut removes is at least this far above the lower bound.",
    "ability": "Potential screening ability: the supports of at most k features that this cut alone removes. "
    "Forced features are taken into account, and hierarchy is not.",
    "share": "The ability as a share of all supports of at most k features.",
    "marginal": "The supports that a cut removes and no earlier cut does; 0 is drawn as 1. Exact unless marked.",
    "tuple": "S is held in the support, N is held out, and C is the heaviest way to fill the other places.",
    "funnel": "Cuts overlap, so this counts what really survives. Counts are exact unless marked as bounds.",
    "by_work": "Work is counted in operations, about a second's worth to the unit. It does not depend on what else the "
    "machine is doing, so time-outs and phases repeat.",
    "engine": "The plain bound is the bound of the paper's formulation, in our own search. "
    "Gurobi's free licence takes 100 surviving features with the paper's formulation, 66 with the "
    "perspective one and about 2,000 with outer approximation. Our search needs no licence. "
    "The plain bound needs squares and no constraints; with the logistic loss Gurobi has only outer approximation.",
    "protocol": "**Symmetric**: the same gap and limit for all. **Paper's**: SSR runs first; the others stop once they "
    "pass its gap or its time, so they cannot take longer.",
    "node_screening": "Repeat SSR at every node. Switch it off to see the effect of the root cuts alone.",
    "forecast": "From a sample of the plain search's tree on this instance, timed by a few short pilot solves on this "
    "machine. The band is a factor of 2 for our search and of 3 for Gurobi. Options sets the limit.",
    "payoff": "Times include the relaxation and the cuts. Runs under 0.1 s are repeated, and the median counts. A node "
    "that violates a root cut has a perspective bound above the incumbent, so that bound prunes it unaided.",
    "ratio": "The lower panel pairs each run with SSR's on the same seed: geometric means, with a 90% interval from "
    "three seeds on. Lines above are geometric means too, and bands the inter-quartile range. "
    "A ring marks time-outs, and a cross a γ at which every run timed out.",
    "rtgap": "RTgap = (t_SSR − t) / t_SSR. Times include the relaxation and the cuts.",
}
