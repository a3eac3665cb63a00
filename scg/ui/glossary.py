"""The help behind each `?` on screen."""

HELP = {
    "gamma": "The weight of the ridge penalty γ‖β‖², which shrinks the coefficients. With a smaller γ the relaxation "
    "is looser, so screening removes less and the search takes longer.",
    "loss": "**Logistic** models the log-odds of the target's larger value. **Squared** treats the target as a number.",
    "include": "Every model has these features. They count towards k.",
    "exclude": "No model has these features.",
    "hierarchy": "A product or a square may be selected only together with its factors.",
    "k": "The most features that a model may use.",
    "method": "**SSR** (safe screening rules) settles single features. **SCG** (screening cut generation) also rules "
    "on small combinations of features. The **closure**, our extension of Tan and Wang's method, applies every "
    "possible SCG cut at once, as a single demand on a set's total weight.",
    "n": "The number of rows.",
    "d": "The number of features. Ten of them carry the signal.",
    "snr": "The signal-to-noise ratio of the synthetic data. The noise has variance ‖Xβ\\*‖² / (n·SNR²), where β\\* "
    "holds the true coefficients.",
    "rho": "Features i and j have correlation ρ^|i−j|.",
    "seed": "Another seed draws other data. One seed keeps X and the true coefficients fixed while SNR moves.",
    "centre": "Subtract each column's mean, and fit an intercept.",
    "scale": "Divide each column by its standard deviation, so that γ treats all features alike.",
    "upper_bound": "Screening compares every set with a known model, so a better model rules out more. **Rounding** "
    "fits the k features that the relaxation uses most, as Tan and Wang do. **Local search** then tries swaps.",
    "bound": "A relaxation is a convex problem whose optimum is a lower bound on ours. Tan and Wang use the "
    "**perspective** relaxation. Our two extensions are tighter at a small γ: **split** when there are many more rows "
    "than features, and **lifted** when there are about as many. Lifted always uses local search.",
    "relaxation": "Which solver computes the relaxation. The cuts are safe with either.",
    "max_inclusive": "The most cuts of the form “at least one of these”. Empty means k.",
    "len_inclusive": "The most features in a cut of the form “at least one of these”.",
    "max_exclusive": "The most cuts of the form “never all of these”. Empty means d − k.",
    "len_exclusive": "The most features in a cut of the form “never all of these”.",
    "lower": "The relaxation's value, less an allowance for rounding error. No model does better.",
    "upper": "The objective of a model that is known before the search.",
    "gap": "How far the lower bound is below the upper one: (upper − lower) / upper.",
    "optimum": "Shown when the built-in solver proves it, to a gap of 10⁻⁶, within half a second.",
    "w": "The relaxation is a convex problem whose optimum is a lower bound on ours. The weight ŵ of a feature is the "
    "squared slope of the loss along it at that optimum, divided by γ². Features that the relaxation uses only in "
    "part share one weight, which makes the plateau. The lightest features are drawn on the floor of the chart. "
    "Click a feature to see its cut.",
    "c": "A set of features must fill a knapsack up to the threshold c, or its objective is above the upper bound, "
    "which is the best known set's. c is the total of the k largest weights, less 4·(upper bound − lower bound)/γ and "
    "a tiny allowance for rounding. The lower bound is the relaxation's value.",
    "group_size": "Above 1, each feature is a group of columns that enter together and count once towards k, as the "
    "levels of a factor do. Its weight is the sum of theirs. This is our extension of Tan and Wang's method.",
    "forced": "Features that your constraints force in come first, and those that they rule out come last.",
    "knapsack": "Each bar is the total weight of k neighbouring features; point at it to see which. The last bar is "
    "the heaviest set that breaks one cut, with the cut's own features on top.",
    "z": "z[name] is 1 if the feature is in the model, and 0 if it is not.",
    "pairs": "SCG goes through the safe pairs row by row, and stops when it has #max cuts.",
    "budgets": "Each line is one value of #len, and the ring is the sidebar's budget. An open marker is an upper bound "
    "on a count that was not finished.",
    "price": "SCG adds its shortest cuts first, so longer ones appear only if #max leaves room for them. Each cut is a "
    "row that the solver must carry at every node of its search, with one term for each feature in it.",
    "max": "The most cuts of the form “never all of these” that SCG may add, SSR's rules included. The default is "
    "d − k. Cuts of the form “at least one of these” get a budget in proportion.",
    "len": "The most features in a cut of the form “never all of these”. The other form gets one fewer.",
    "reduced_cost": "Every set that the cut removes has an objective at least this far above the lower bound.",
    "ability": "Tan and Wang call this the potential screening ability. It counts sets of at most k features, even "
    "those that other cuts rule out too, so it can exceed what SSR leaves. It takes features that you include or "
    "exclude into account, but not the hierarchy.",
    "marginal": "The sets of exactly k features, as Screening counts them, that a cut rules out and neither SSR's "
    "rules nor the cuts above it do.",
    "tuple": "S is held in the model, N is held out, and C is the heaviest way to fill the other places.",
    "by_work": "The solver counts its operations, and stops after as many as usually take this long. The same runs "
    "then time out however busy the machine is.",
    "engine": "The weak bound is the one in Tan and Wang's model; it needs the squared loss. "
    "The built-in solver needs no licence. Gurobi's free licence takes 100 features that survive screening with "
    "Tan and Wang's model, 66 with the perspective model, and about 2,000 with outer approximation.",
    "protocol": "Under Tan and Wang's protocol SSR runs first. The other methods stop once they pass its gap or its "
    "time, so they cannot take longer.",
    "node_screening": "Repeat SSR at every node of the search. Switch it off to see what the first cuts do alone.",
    "forecast": "The size of each search is estimated from a sample of its tree, and turned into a time by a few short "
    "solves on this machine.",
    "payoff": "Times include the relaxation and the cuts. Each run that finishes is repeated 3 to 15 times, and its "
    "median counts. A difference from SSR is noise unless it is a tenth, and their repeats hardly overlap.",
    "ratio": "Above: geometric means, with a band for the middle half of the data sets. Below: each run divided by "
    "the baseline's on the same data, with a 95% interval. "
    "A ring marks time-outs, and a cross a γ at which all runs timed out.",
    "rtgap": "The time saved is (SSR's time − this method's) / SSR's time, which Tan and Wang call RTgap. Times "
    "include the relaxation and the cuts.",
}
