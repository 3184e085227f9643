"""Every list of words, mostly English, that is matched against the user's names and cells.

A set or a tuple holds words in lower case; a name is split into them by `text.words`. A string is a
regular expression. Those that `table.matching` or Arrow receive must also be valid in RE2.
"""

# The names of columns: what kind of thing is in one

# A name with one of these words is an identifier's.
ID_WORDS = {"id", "uuid", "guid", "identifier", "mrn", "seqn", "unnamed", "rownames", "caseid"}
# An identifier's name with its words run together, but not "lipid", "thyroid", "acid" or "paid".
ID_NAME = (
    r"\w*(?<![oaumk])(?<!ac|gr|br)(?<!lip|val|cov|rap|sol)id"
    r"|id(no|nr|num\w*|code|school|stud\w*|pers\w*)|(pat|pers|hh|fall|lfd|vp|prob)\w*(nr|nummer)"
    r"|pidp|proband|paciente|folio"
)
# What a study observes. Alone, or with one of `NUMBERING_WORDS`, these name an identifier.
SUBJECT_WORDS = {
    "subject", "subj", "patient", "participant", "respondent", "person", "case", "record", "row",
    "student", "pupil", "animal", "individual",
}  # fmt: skip
# These say that the numbers only number things, as in "site_no".
NUMBERING_WORDS = {"no", "nr", "num", "number", "index", "key", "code"}
# Places and groups that hold several subjects, and so may be clusters.
PLACE_WORDS = {
    "school", "site", "centre", "center", "clinic", "hospital", "classroom", "cluster", "village",
    "household", "psu", "ward", "facility", "litter", "teacher", "firm",
}  # fmt: skip
# Nor are these places, but what they number are clusters too.
BATCH_WORDS = {"run", "batch", "plate", "family", "cage"}
# In a table with more columns than rows, these name the way in which the rows were processed.
PROCESSING_WORDS = {
    "batch", "plate", "run", "lane", "chip", "slide", "array", "flowcell", "pool", "plex", "lot",
    "kit", "lab", "laboratory", "site", "centre", "center", "operator", "technician", "machine",
    "instrument", "scanner", "platform", "date", "order", "injection", "well", "rack",
}  # fmt: skip
# What the rows of a turned table are, or how their numbered names begin.
MEASURED_THINGS = {
    "gene", "genes", "geneid", "symbol", "probe", "probeset", "transcript", "protein", "peptide",
    "metabolite", "feature", "analyte", "marker", "sensor", "channel", "otu", "asv", "cpg", "cg",
    "ensg", "enst", "ensmusg", "ilmn", "ref",
}  # fmt: skip
# How the numbered names of samples begin.
SAMPLE_WORDS = {"sample", "specimen", "gsm", "srr", "tcga", "gtex", "patient", "subject", "mouse"}
# Places whose bare name may also be a count: years of school, or members of a household.
COUNTED_PLACES = {"school", "household", "litter"}
# Under a name that ends in one of these, whole numbers stand for categories.
CODE_WORDS = {
    "code", "id", "type", "category", "group", "region", "state", "county", "country", "district",
    "site", "centre", "center", "clinic", "occupation", "industry", "zip",
}  # fmt: skip
# Under a name that ends in one of these, the categories have no order. An age group has one.
UNORDERED_WORDS = CODE_WORDS - {"group", "category"} | {"race", "ethnicity", "religion", "marital"}
# Under a name with one of these, numbers are amounts, however much they look like codes.
AMOUNT_WORDS = {
    "age", "years", "months", "weeks", "days", "hours", "minutes", "score", "count", "dose",
    "duration", "weight", "height", "income", "amount", "size", "total",
}  # fmt: skip
# Under a name with one of these, numbers are points in time, and so are not taken for clusters.
TIME_WORDS = {"year", "month", "week", "day", "hour", "time", "visit", "wave", "trial", "period"}
# Under a name with one of these, large numbers are dates.
DATE_WORDS = {"date", "dob", "datum", "timestamp", "datetime"}
# These say whether a cell such as 7:30 is a duration or a time of day.
DURATION_WORDS = {
    "duration", "length", "wait", "waiting", "elapsed", "spent", "stay", "delay", "hours",
}  # fmt: skip
CLOCK_WORDS = {"bedtime", "bed", "wake", "clock", "start", "end", "arrival", "departure", "onset"}
# A name with one of these suggests that the column was worked out from others.
ARITHMETIC_WORDS = {
    "total", "tot", "sum", "score", "mean", "avg", "average", "index", "scale", "overall", "ratio",
    "rate", "per", "pct", "percent", "bmi", "diff", "difference", "change", "delta", "gain", "net",
    "log", "ln", "sq", "squared", "imc", "summe", "gesamt", "somme", "suma",
}  # fmt: skip
# Whole names of traits that nothing in a table changes, though a search may draw them as effects.
FIXED_TRAITS = {
    "age", "age years", "sex", "gender", "female", "male", "race", "ethnicity", "black", "white",
    "hispanic", "hisp", "birthplace", "birth year", "year of birth",
}  # fmt: skip
# Whole names of a column that numbers the periods of a study.
PERIODS = {"year", "wave", "period", "visit", "month", "quarter", "round"}
# What a step of time may be called, after the column that counts them.
STEP_WORDS = PERIODS | {"week", "day", "hour", "minute", "session"}
SHORT_STEPS = {
    "yr": "year",
    "qtr": "quarter",
    "mon": "month",
    "mnth": "month",
    "wk": "week",
    "hr": "hour",
}
# Of those, the ones that cannot be a season or a count, and so say when a row entered the table.
STUDY_PERIODS = {"year", "wave"}
# A name with one of these words, or its plural, marks a column that is spaced as a time is.
CLOCK_NAMES = STEP_WORDS | TIME_WORDS | DATE_WORDS | {*SHORT_STEPS} | {
    "t", "age", "occasion", "timepoint", "step", "season", "jahr", "monat",
    "woche", "tag", "zeit", "welle", "année", "annee", "mois", "jour", "año", "ano", "mes", "fecha",
}  # fmt: skip
# These count the rows, which need not be in order of time.
ROW_WORDS = {"obs", "observation", "row", "line", "serial", "n", "idx"}
# A name with one of these marks an experiment's condition, however evenly it is spaced.
CONDITION_WORDS = {
    "treatment", "treat", "trt", "condition", "item", "question", "rater", "judge", "block", "rep",
    "replicate", "level", "conc", "concentration", "variety", "method", "arm", "group", "rank",
    "x", "member", "twin", "sibling", "position",
}  # fmt: skip
# These say what a date is the date of: of entering the table, of birth, or of what came later.
ENTRY_WORDS = {
    "of", "survey", "study", "calendar", "fiscal", "entry", "enrol", "enrolled", "enrolment",
    "enrollment", "admission", "diagnosis", "interview", "start", "sample", "sale", "sold",
}  # fmt: skip
BIRTH_WORDS = {
    "birth",
    "born",
    "dob",
    "yob",
    "birthday",
    "birthdate",
    "birthyear",
    "built",
    "cohort",
}
EXIT_WORDS = {
    "death", "died", "dod", "discharge", "discharged", "exit", "end", "last", "follow", "followup",
    "fu", "event", "relapse", "censor", "censored", "closed", "stop", "outcome",
}  # fmt: skip
# The words for two coordinates, the northward first, each with the most that it can be.
COORDINATES = (
    (
        ({"lat", "latitude", "latitud"}, 90.0),
        ({"lon", "long", "lng", "longitude", "longitud"}, 360.0),
    ),
    (({"northing", "northings", "ycoord"}, 1e8), ({"easting", "eastings", "xcoord"}, 1e8)),
)
# Whichever way it runs, a column with one of these in its name may be a coordinate.
GRID_WORDS = {"coord", "coordinate", "utm"}
# Beside those, these name a third coordinate.
HEIGHT_WORDS = {"depth", "elevation", "elev", "altitude", "alt"}
# What a unit or a cluster may be called, after the column that tells them apart; and the plural.
UNIT_NOUNS = {
    noun: f"{noun}s"
    for noun in (
        *PLACE_WORDS, *(SUBJECT_WORDS - {"subj", "case", "record", "row"}), "state", "region",
        "district", "province", "store", "team", "player", "worker", "customer", "user", "plot",
        "plant", "tree", "chick", "rat", "pig", "cow", "station", "run", "unit", "bank", "farm",
    )
} | {
    "country": "countries", "county": "counties", "city": "cities", "family": "families",
    "company": "companies", "facility": "facilities", "industry": "industries", "person": "people",
    "child": "children", "batch": "batches", "class": "classes", "mouse": "mice",
}  # fmt: skip
# How a survey's question starts. A short name for a drawing leaves this out.
QUESTION_OPENING = (
    r"(?i)^((how|what|which|to what extent) )?(do|did|does|have|are|were|would|is|was) "
    r"(your|you|the) (ever )?(been )?|^(consider|please (rate|indicate)) (the following )?"
)

# The names of columns: counts and weights

# Whole names of a frequency table's count. The usual ones need less evidence from the values.
USUAL_COUNT_NAMES = {"freq", "count", "counts", "n"}
# A column with one of these names that is not taken for the count is asked about.
LIKELY_COUNT_NAMES = USUAL_COUNT_NAMES | {"frequency"}
# These may hold fractions. A count with fractions is mostly a mean, and so a measurement.
FREQUENCY_NAMES = {"freq", "frequency"}
POSSIBLE_COUNT_NAMES = LIKELY_COUNT_NAMES | {
    "cases", "number", "total", "weight", "wt", "num", "people", "persons", "size", "anzahl",
    "häufigkeit", "effectif", "frecuencia", "f", "fr",
}  # fmt: skip
# The word "weight" itself.
WEIGHT = r"(weights?|wg?h?t|gewicht|poids|peso|pond)"
# A quick screen: a column whose name and label lack all of these is not examined as a weight.
WEIGHT_SCREEN = r"w|poids|peso|pond|exp"
# Beside "weight", these make it a survey's.
SURVEY_QUALIFIERS = (
    r"sampling|survey|svy|design|post.?strat\w*|probability|raking|raked|non.?response"
    r"|calibrat\w*|expansion|household|analysis|analytic"
)
# Beside "weight", these leave it open: a final weight, or one at an interview, may be a body's.
VAGUE_QUALIFIERS = r"sample|final|person|case|exam|interview|adjusted|base|population|pop"
# What well-known surveys call their weights, and how they label them.
SURVEY_WEIGHT_NAME = (
    r"(psp|fnl|pers|samp|d|p|an|pw|sw|hh|per|fin)_?(wght|wgt|weight)\d*|(per|hh|asec|llcp|samp)wt\d*"
    r"|wt(mec|int|saf|dr|ss|fa|finl)\w*|w_fstuwt|totwgt|f(actor)?_?exp"
)
SURVEY_WEIGHT_LABEL = r"\bweighting\b|\bweights? for (the )?(analys|\w+ sample)"
# Weights of a replicate or of a treatment, which are applied only when they are chosen.
SPECIAL_WEIGHT_NAME = rf"ip[tc]?w|(replicate|bootstrap)[ _.]?{WEIGHT}.*|rep_?{WEIGHT}\D?\d+"
# These make it the weight of a body.
BODY_WEIGHT = r"\b(kg|lbs?|pounds|grams|body|birth|kilo\w*|height|gain|loss)\b"
# Beside a weight that is called by one of these, a "final weight" is a body's too.
EARLIER_WORDS = {"initial", "baseline", "start", "starting", "first", "birth", "pre", "before"}

# The names of columns: how the study was done. These match a name's words, with a space between.

# A column that says nothing but how a follow-up ended; and those of them that mean nothing else.
CENSORING_MARKER = r"(.* )?(event|cens(or\w*)?|fustat)( (indicator|flag|observed|status))?|delta"
EVENT_MARKER = rf"{CENSORING_MARKER}|((vital|fu|follow up|os|surv\w*|patient|final) ?)?stat(us)?|d"
# Under these, a yes means that the event had not happened.
SURVIVOR_MARKER = r"(is |still )?(censored|alive|survived|living)"
# Any column that may hold an event.
EVENT_NAME = (
    rf"{EVENT_MARKER}|{SURVIVOR_MARKER}|.*stat(us)?|fail(ed|ure)?|(.* )?(deaths?|dead|died|dth"
    r"|mort(ality)?|rel(apsed?)?|recur\w*|progress(ed|ion)|churn(ed)?|tod|verstorben|ereignis"
    r"|d[eé]c[eè]s|muerte|evento?)( .*)?"
)
EVENT_LABEL = r"censor|vital status|event (indicator|occurred)"
# A time that can only be one of follow-up; one that is so beside an event; and any that may be.
TIME_TO = r"(time|days|weeks|months|years) ?(to|until).*"
PLAIN_FOLLOW_UP = (
    r"(fu|surv\w*|obs|event) ?(time|days|weeks|months|years)|(.* )?(follow ?up|lenfol)( .*)?"
    r"|(time|days|weeks|months|years) (observed|followed|in study|on study|at risk)"
    r"|(person|patient|p) ?(years?|yrs|months|days|time)"
)
BARE_TIME = r"t|times?|(time (in )?)?(days|weeks|months|years)|durat(ion)?"
FOLLOW_UP_TIME = (
    rf"{PLAIN_FOLLOW_UP}|{TIME_TO}|(s|os|[pdre]fs|exit|stop) ?time|t|times?|t?stop|exit|fu|surv"
    r"|time (in )?(days|weeks|months|years)|(.* )?(survival|tenure)( .*)?|tt[efpr]"
)
TIME_NAME = (
    rf"{FOLLOW_UP_TIME}|.*time.*|t \w+|(.* )?(dur(at(ion)?)?|spell|weeks?|days|months|years|yrs"
    r"|os|[pdre]fs|zeit|dauer|tage|monate|dur[eé]e|jours|mois|tiempo|d[ií]as|meses)( .*)?"
)
TIME_LABEL = (
    r"follow.?up (time|days|months|years)|survival time|(time|days|months|years) (to|until)"
)
LONG_TIME_UNIT = r"(d|day|w|wk|week|mo|month|y|yr|year)s?"
# What is left of a name without these is what an event and its time have in common.
FOLLOW_UP_AFFIX = (
    r"(time|days|weeks|months|years|duration)(to|until)?|status|stat|event|cens(or(ed)?)?|delta"
    r"|^[td](?=\d)"
)
# The time at which a row's follow-up starts.
ENTRY_TIME = r"t? ?(start|entry|enter|begin)( ?time)?|time ?(start|entry)"
# The date on which a follow-up ended.
EXIT_DATE = r"(?=.*\b(date|dt)\b).*\b(exit|end|last|death|censor\w*|follow ?up|fu|event)\b.*"
# The levels that say that an event had not happened, and that it had.
CENSORED_LEVEL = (
    r"(.* )?(alive|censored|living|survived|ongoing|no event|event free|lebt|vivant|vivo)( .*)?"
)
LOST_LEVEL = r"(.* )?(lost|ltfu|emigrat\w+|moved|withdr[ae]wn?|drop(ped)? ?out|end of study)( .*)?"
EVENT_LEVEL = r"(.* )?(dead|died|death|deceased|event|fail(ed|ure)|relapsed?|recurrence)( .*)?"
# What was at risk, said outright; the number in a group; and anything that may be either.
PERSON_TIME = r"\b((p|person|patient|pt) ?(years?|yrs?|time|months|days)|at ?risk|py)\b"
AT_RISK_NAME = (
    rf".*{PERSON_TIME}.*"
    r"|exposure( time| years)?|expo|(total )?pop(ulation|n)?( size)?|(policy ?)?holders|policies"
    r"|insured"
)
GROUP_SIZE = r"n|m|(n |num )?(total|trials|tested|exposed|subjects|patients)|size"
SIZE_NAME = rf"{AT_RISK_NAME}|{GROUP_SIZE}|{FOLLOW_UP_TIME}|service|(.* )?(years|months|days|hours)"
AT_RISK_LABEL = r"(person|patient).?(years|time|months|days)|at risk"
# A name that holds one of the first is a count of events, and one of the second is no count at all.
EVENT_COUNT = (
    r"death|dead|died|\bn?cases\b|events|claims|clm|incidents|accidents|fatal|injur|infections"
    r"|admissions|failures|falls|episodes|attacks|seizures|exacerbations|relapses|\bcount\b"
)
NO_COUNT = (
    r"\b(age|year|id|code|rownames|rank|area|income|gdp|price|cost|amount|rate|per|pct|percent"
    r"|dose|weight|freq|frequency)\b"
)
# Cases and controls: as counts, as a yes/no column, and the sets that match them.
CASE_COUNT, CONTROL_COUNT = r"(n|num|no)? ?cases?( n)?", r"(n|num|no)? ?(controls?|ctrls?)( n)?"
CASE_CONTROL_NAME = r"case ?(or )?(control|ctrl|con)( status)?"
CASE_NAME = rf"(is )?case( status)?|{CASE_CONTROL_NAME}"
MATCHED_SET = r"(match(ed|ing)? ?)?(strat(um|a)|set|pair|match)( ?(id|no|number))?"
TREATMENT_NAME = r"treat|trt|\barm\b|intervention|exposed"
# A survey's strata, and its primary sampling units.
STRATUM, STRATUM_LABEL = r"(.* )?\w*(strat(a|um)?|stra|ststr)( id)?", r"strat(um|a)\b"
SAMPLING_UNIT = r"(.* )?\w*psu( id)?"

# Cells: missing values

# These cells are always gaps.
GAP_MARKERS = {"", "?", ".", "..", "nan", "<na>", "nat", "null", "\\n", "(missing)"}
# These are gaps, unless the column has a value that makes them one step of a scale.
GAPS_UNLESS_BESIDE = {"*": ("**", "***")} | dict.fromkeys(("-", "--", "–", "—"), ("+", "++"))
# R writes NA for a gap, but North America and "not applicable" are real answers.
NOT_AVAILABLE = {"na", "n/a", "n.a."}
# Among these, NA is North America.
REGION = r"(?!NO|OK)[A-Z]{2}|EMEA|APAC|LATAM|(?i:europe|asia|africa)"
# In any language a spreadsheet's error starts with # and ends with ! or ?, but for "not available".
SPREADSHEET_ERROR = (
    r"^#(n[/.]?[abdv]\.?|н/д|i/t|saknas|puuttuu|yok|hiányzik|[^# ][^#]{1,22}[!?])$|^#{3,}$"
    r"|^err:5[0-9][0-9]$"
)
# Ways to decline a question. Whether that makes a gap depends on the column.
NON_ANSWER = (
    r"(do(n.?t|es ?n.?t| not|es not) know|can(.?t|not) (say|choose|remember)|refus(ed|al|é|ou)?"
    r"|no (answer|response|reply|opinion)|not (applicable|asked|answered|available|ascertained"
    r"|stated|known|recorded|reported|in universe)|(prefer|rather) not|declined|missing|unknown"
    r"|not sure|unsure|skipped|inapplicable|(dk|na|n/a|iap|niu|nap)"
    r"|wei(ss|ß) nicht|keine angabe|verweigert"
    r"|trifft nicht zu|ne sai[st] pas|nsp|sans (réponse|objet)|no (sabe|contesta|responde|aplica)"
    r"|ns/nc|non s[ao]|non risponde|não (sabe|respondeu)|weet (het )?niet|geen antwoord"
    r"|ve[td] (ikke|ej|inte))( (to )?(say|answer))?\W*([/,;(].*| or .*| - .*)?"
)
# What may stand before a non-answer, as in "9. I'd rather not say".
NON_ANSWER_OPENING = r"^\W*(\d+\W+)?(i('d| would)? )?"
# Non-answers that are also steps of some scales, so their code must lie apart too.
ALSO_A_STEP = ("trifft nicht zu", "no opinion", "not sure", "unsure")

# Cells: amounts

# Among numbers, these may mean 0.
ZERO = r"(?i)^(none|nil|zero|never|no|keine?|aucune?|ningun[oa])\.?$"
# Before a number, and after it, these make it a limit: "under 5", "90 or older".
BELOW, ABOVE = "less than|under|below", "more than|greater than|over|above"
OR_LESS = " (?:or|and) (?:less|fewer|under|below|younger)"
OR_MORE = " (?:or|and) (?:more|over|above|older)"
# A laboratory's words for too little to measure, and for too much.
UNDETECTED = (
    r"(?i)^(b[dq]l|bl[dq]|bl?lo[dq]|<? ?(l?lo[dq]|m?dl|rl)|(not?n?[ -]?|un)detect(ed|able)?"
    r"|(below|under|<) ?(the )?(detection|quantif|limit|lo[dq]).*|n\.?n\.?|trace"
    r"|< ?[a-z]+|neg(ativ[eo]?)?\.?|too low|nicht nachweisbar|ind[eé]tectable|no detectado)$"
)
OFF_THE_SCALE = r"(?i)^(> ?[a-z]+|tntc|too (high|numerous.*)|(above|over) (the )?(range|limit).*)$"
# ND means "not detected", or else "not done".
UNDETECTED_OR_NOT_DONE = r"(?i)^n[./]? ?d\.?$"
# The name of a month in a date.
MONTH = r"(jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])\pL*\.?"
# The number of each month, by its name and by the usual short forms.
MONTHS = {"sept": 9} | {
    spelling: number
    for number, name in enumerate((
        "january", "february", "march", "april", "may", "june", "july", "august", "september",
        "october", "november", "december",
    ), 1)
    for spelling in (name, name[:3])
}  # fmt: skip
# The stages of a study, in order.
STAGES = {
    "baseline": 0, "before": 0, "pre": 0, "pretest": 0, "during": 1, "mid": 1, "midline": 1,
    "after": 2, "post": 2, "posttest": 2, "endline": 2, "follow-up": 3, "followup": 3,
}  # fmt: skip
# Units that convert without asking. For each quantity: a unit's spellings, its size, and its zero.
UNITS: tuple[dict[str, tuple[float, float]], ...] = (
    {
        "ms msec": (1e-3, 0),
        "s sec second": (1, 0),
        "m min minute": (60, 0),
        "h hr hour": (3_600, 0),
        "d day": (86_400, 0),
        "w wk week": (604_800, 0),
        "mo month": (2_629_800, 0),
        "y yr year": (31_557_600, 0),
    },
    {
        "mm": (1e-3, 0),
        "cm": (0.01, 0),
        "m metre meter": (1, 0),
        "km": (1_000, 0),
        'in inch inche " ″ ”': (0.0254, 0),
        "ft foot feet ' ′ ’": (0.3048, 0),
        "mi mile": (1_609.344, 0),
    },
    {
        "μg ug mcg": (1e-6, 0),
        "mg": (1e-3, 0),
        "g gram": (1, 0),
        "kg kilo kilogram": (1_000, 0),
        "oz ounce": (28.349523125, 0),
        "lb pound": (453.59237, 0),
        "st stone": (6_350.29318, 0),
    },
    {"ml": (1, 0), "cl": (10, 0), "dl": (100, 0), "l litre liter": (1_000, 0)},
    {"°c ºc c": (1, 0), "°f ºf f": (5 / 9, -160 / 9)},
)
# Units that are known to be units, but convert only by the user's factor.
OTHER_UNIT = r".*[/%$€£¥].*|mmhg|k?pa|k?cal|kj|iu|mph|kph|usd|eur|gbp|chf|[kmgt]b"

# Cells: the order of levels

# Known scales, from low to high. Commas part the steps, and slashes the words for one step.
SCALES = (
    "no/n/false, yes/y/true",
    "none/zero/no, very low, low/lo, lower middle, medium/med/mid/middle/moderate/normal/"
    "average/intermediate, upper middle, high/hi, very high",
    "none/no/absent/normal, minimal/slight, mild, moderate, severe, very severe/extreme",
    "strongly disagree, disagree, somewhat disagree/slightly disagree, neutral/undecided/"
    "neither/neither agree nor disagree, somewhat agree/slightly agree, agree, strongly agree",
    "very dissatisfied, dissatisfied, somewhat dissatisfied, neutral, somewhat satisfied, "
    "satisfied, very satisfied",
    "very unlikely, unlikely, somewhat unlikely, neutral, somewhat likely, likely, very likely",
    "never, almost never, rarely/seldom, occasionally, sometimes, often/frequently, "
    "usually/very often, almost always, always",
    "never, yearly, monthly, weekly, daily",
    "never, former, current",
    "not at all, a little/slightly, somewhat, moderately, quite a bit, very/a lot/very much, "
    "extremely",
    "very poor/very bad, poor/bad, fair/average, good, very good, excellent",
    "much worse, worse, same/unchanged/no change, better, much better",
    "none, few, some, many, most, all",
    "very small, small, medium, large, very large",
    "child, adolescent, young, adult, middle/middle aged, old/senior/elderly",
    "none, primary, secondary, tertiary",
    "first, second, third, fourth, fifth",
    "i, ii, iii, iv, v",
)
# Before a number, these make a band that lies below it or above it.
BAND_BELOW, BAND_ABOVE = "under|below|less than|up to", "over|above|more than"
# Words of degree, which suggest that value labels are the steps of a scale.
DEGREE = (
    r"\b(not at all|very|strongly|completely|extremely|fairly|quite|rather|somewhat|slightly"
    r"|hardly|little|lot|much|more|less|most|several|nearly|almost|never|always|often|rarely|once"
    r"|high|higher|low|lower|good|bad|poor|mild|moderate|severe|(dis)?agree"
    r"|sehr|eher|gar nicht|überhaupt|voll|nie|immer|oft|selten|très|plutôt|pas du tout|tout à fait"
    r"|jamais|toujours|souvent|muy|mucho|bastante|poco|nada|nunca|siempre|molto|muito|zeer|helemaal)\b"
)
# A label that starts so belongs to no scale.
OTHER_CATEGORY = r"(others?|both|sonstige\w*|andere\w*|autres?|otr[oa]s?)\b"
# A label that starts so is a real answer, even if its code lies apart in many columns.
REAL_CATEGORY = rf"{OTHER_CATEGORY}|(none|no|never)\b"

# Cells: yes and no

# The answers of a yes/no column. "ticked" and "" stand for those of a tick box.
AFFIRMATIVE = {"1", "yes", "y", "true", "ticked"}
NEGATIVE = {"0", "no", "n", "false", ""}
# The level whose effect, or whose risk, a question is about by default; and its baseline.
EXPOSED_LEVEL = r"yes|true|y|positive|present|treated|treatment|exposed|intervention|active|case"
BASELINE_LEVEL = (
    r"no|false|n|negative|absent|none|never|(un|not |non? ?)(treat|expos)\w+"
    r"|.*\b(controls?|ctrl|ctl|placebo|sham|vehicle|usual care|standard care|wait(ing)? ?list)\b.*"
    r"|obs|observation|reference|comparison|baseline|standard|before|pre"
)
# Before another level's name, these make a baseline: "unvaccinated" beside "vaccinated".
NEGATION = r"(un|non|not|no|never|without) ?"

# The rows around a table

# What survey tools put below a question, in a second header row. It describes nothing.
EMPTY_SUBHEADINGS = ("response", "open-ended response")
# The label of a row of totals or means.
SUMMARY_ROW = (
    r"(?i)(grand |overall )?(totals?|sum|summe|gesamt|totale|totaal|means?|averages?|avg|median"
    r"|mittelwert|moyenne|promedio|s\.?d|st(an)?d(ard)?\.? ?(dev(iation)?)?|minimum|maximum)"
    r"\.?( ?\(.*\))?\s*:?"
)
# How a footnote starts.
FOOTNOTE = r"[#`*†]|\w+:( |$)|(?i:notes?$)"
