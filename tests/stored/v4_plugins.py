import scg


def rule(bounds):
    return scg.make_cuts(bounds)


def solver(problem, cuts, time_limit, gap):
    return scg.Answer(cuts.bounds.support)
