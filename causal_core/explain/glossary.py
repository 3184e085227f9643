"""What each setting does, for the command line's help and the app's sidebar alike."""

SETTING_HELP = {
    "model": (
        "How a column depends on its causes. Additive takes measurements and ratings as they are; "
        "tables cuts measurements into bands, and lets causes interact. Auto chooses, and "
        "takes additive where a unit, a time or a place is held fixed."
    ),
    "alpha": (
        "How much evidence it takes to call two variables linked: no link is counted when "
        "p is above α. 0.05 is usual."
    ),
    "h": (
        "The most variables that may be held fixed at once to explain a link away. "
        "More is thorough, but needs more rows."
    ),
    "search": (
        "How hard to look for the graph that fits best. Exact proves it, and can be slow; "
        "auto does so where that is quick."
    ),
    "method": (
        "Refined weighs a hidden cause against an arrow for each likely pair, and finds more. "
        "Triangles uses the paper's rules alone."
    ),
    "max_parents": "The most direct causes that any one variable may have.",
    "separators": (
        "Where to look for the variables that explain a link away: in the data, or in the "
        "learnt graph (and then confirmed on the data)."
    ),
    "dof": (
        "How a test of tables counts its degrees of freedom, δ: from the cells that hold data, or "
        "by the nominal formula, which misses real links and is kept for teaching."
    ),
    "triangle_types": "Which of the three shapes of triangle may point to a hidden cause.",
    "relearn": "Relearn the arrows around each hidden cause once it is placed.",
    "second_witness": "Ask for a test at both ends of a triangle's hidden cause, not only at one.",
    "groups": "With the refined method, also look for one hidden cause behind many columns.",
    "time_limit": "Seconds after which exact search stops and returns the best graph so far.",
    "seed": "Fixes the random starts of the search, so that a run can be repeated.",
    "workers": "How many processor cores to use. It does not change the result.",
    "as_published": (
        "Start from the paper's own set-up: tables, triangles of Types 1 and 3, exact search "
        "and no relearning."
    ),
}

COMPILING = (
    "First run on this computer: the numerical routines are being compiled. "
    "That usually takes under half a minute, and is not repeated once it is done."
)
