"""Findings: from the failing cases of a search to a few statements that a maintainer can act on.

One rule makes them. The cases are parted by symptom, and each then belongs to the first site that holds it. A site is
a run of positions along one gauge where fresh inputs have that symptom too, and the run that holds the most cases
comes first. After the runs come the places where nearly all the other cases were seen, and last comes anywhere.
A finding is the cases of one symptom at one place, unless a step in the error or a wide gap parts them.
Nothing is merged, split or moved afterwards.

    pool        the failing cases, and what went wrong with each
    fresh       puts fresh inputs to the target
    survey      how they fare along one gauge, and the runs in which they fail
    controls    whether the same inputs fare better away from a place
    sites       the rule

The rest only measure a finding, and never change its cases.

    reach       how far from its place the error stays above each of a few sizes, and what else it depends on
    example     the plainest input that does the same harm
    calls       how the target must be called for a case to fail again, and the case as mpmath judges it
    words       its sentences, from its fields
    found       all of these in turn
"""
