"""The words by which rows, columns and cells give themselves away. All are matched against folded text."""

import re

from agentnet.formats.preferences.scales import ORDINALS, WISH

_PLACES = r"capacity|capacities|places|seats|spots|slots|spaces|vacancies|quota"
_HEADS = r"people|persons|pupils|students|participants|members|places|seats|spots|slots|spaces|size|capacity|number"
_OF = rf"( ((group|team|class) )?(number of |no\.? of |# ?)?({_HEADS}))?( (per|in a) \w+| needed| required| allowed)?"
CAPACITY = re.compile(
    rf"((total|available|free|number of|no\.? of|#) ?)?({_PLACES}|limit)( (available|left|free|per \w+))?( ?\(.*\))?\W*"
    rf"|(max(imum)?\.?|upper limit|at most){_OF}\W*|(group|team|class) size( \(?max\)?)?\W*"
)
SURELY_CAPACITY = re.compile(
    r"(max(imum)?\.? |number of |no\.? of )?(capacity|capacities|places|seats|spots|slots)( available)?\W*"
)
MINIMUM = re.compile(rf"(min(imum)?\.?|lower limit|at least){_OF}\W*|(group|team|class) size \(?min\)?")
LIMITS = {"capacity_from": CAPACITY, "minimum_from": MINIMUM}
ABOUT_THE_ITEM = re.compile(
    r"(teacher|tutor|supervisor|leader|room|location|day|time|date|description|cost|price|duration)s?:?"
    r"|(number|no\.?) of .*|(total|max|min|maximum|minimum) (number|votes|of) .*"
)
ALSO_A_NAME = ("max", "min")
SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|average|mean|avg|median|counts?|tally)( (points|votes|score|yes))?\W*")
NOTE = re.compile(r"(key|legend|notes?|scale|nb)\b ?:.*|key|legend|notes?|.*(\b\d|\bx|\bblank|\bempty) ?=.*")

_ROLES = (
    r"person|people|students?|pupils?|participants?|members?|voters?|agents?|child|kid|learner|employee|staff"
    r"|volunteer|who"
)
OWN_NAME = re.compile(
    rf"(what is |what's |(please )?enter )?(your )?(({_ROLES})('s)? )?(full |first and last )?names?( ?\(.*\)"
    rf"| and surname)?\W*|({_ROLES})\W*"
)
FIRST_NAME = re.compile(rf"(your |({_ROLES})('s)? )?((first|given)[ _]?names?|forenames?|vorname|prénom)\W*")
LAST_NAME = re.compile(rf"(your |({_ROLES})('s)? )?((last|family)[ _]?name|surname|nachname|nom)\W*")
ANOTHERS_NAME = re.compile(
    r".*\b(tutor|teacher|parent|guardian|supervisor|manager|friend|partner|team|school|class)s?\b.*"
)
OWN_MAIL = re.compile(rf"(your |({_ROLES}|school|work)('s)? )?(e-?mail( address)?|user ?name)\W*")
OWN_NUMBER = re.compile(rf"({_ROLES}|matriculation|registration) ?(number|no\.?|nr\.?|id|#)|id number")
ROW_NUMBER = re.compile("id|#|nr|no")
TIME = re.compile(r"timestamp|completion time|submitted( on| at)?:?|(date|time) submitted|submission (date|time)|date")

ITEM = re.compile(
    r"(items?|projects?|topics?|courses?|options?|shifts?|tasks?|papers?|goods?|slots?|rooms?|clubs?|activit(y|ies)"
    r"|workshops?)( name| title| id)?"
)
ITEM_OR_CHOICE = re.compile(rf"{ITEM.pattern}|{WISH}|answer")
VALUE = re.compile(rf".*\b(rat(e|ings?)|scores?|points|utility|value|rank(s|ed|ings?)?)\b.*|{WISH}")
ORDINAL_CHOICE = re.compile(
    rf"\b(?:(\d\d?)(?:st|nd|rd|th|\.)?|({'|'.join(ORDINALS)}|top))[ _-]*(?:{WISH})\b"
    rf"|\b(?:{WISH}|rank)[ _#-]*(\d\d?)\W*$"
)
FURTHER_CHOICE = re.compile(r"\b(back-? ?up|fall-? ?back|reserve|alternative|last (resort|choice))\b")
ABOUT_A_CHOICE = re.compile(r"\b(why|reasons?|explain|motivation|comments?|how)\b")
WISHFUL = re.compile(
    rf"\b({WISH}|rank\w*|order|prefer\w*|choose|select|tick|which|availab\w+|can you|like to|want|interest\w*"
    rf"|favou?rites?"
    r"|options?|projects?|shifts?|days|dates|slots?|clubs?|topics?|courses?|workshops?|activities|sessions?)\b"
)
OF_A_FACT = re.compile(
    r"\b(which (class|year|grade|form|school|department)|are you in|do you (speak|have)|did you|have you)\b"
)
RANKING = re.compile(r"\b(rank\w*|in order|order of|order the|best first|favou?rite first|sort)\b")
PREFERRING = re.compile(rf"\b({WISH}|prefer\w*|top|best|favou?rites?|order)\b")
TICKING = re.compile(r"\b(can|could|availab\w+|all that|select|tick|check|free|able|suit|work for)\b")
NEGATION = re.compile(
    r"\b(cannot|can't|can not|can you not|unavailab\w+|not (be )?(availab\w+|able|free|possible)|unable|away|avoid"
    r"|not want|busy)\b"
)

FORMS_OWN = re.compile(
    r"#|id|nr\.?|no\.?|timestamp|date|(start|completion|last modified) time|e-?mail( address)?|remarks?|comments?"
    r"|notes?"
    r"|(student|pupil|staff|employee|member|matriculation|registration|response|phone|mobile|row)"
    r" ?(number|no\.?|nr\.?|id|#)|id number|phone|mobile|response|submitted( on| at)?:?|user ?name|total (points|score)"
    r"|quiz feedback|(points|feedback) - .*|.* \[(score|feedback)\]"
    r"|(your )?(age|year( of \w+| group)?|birth ?year|semester|post ?code|postal code|zip( code)?|address)"
)
ABOUT_THE_PERSON = re.compile(
    r"(your )?(grade|class|form|group|gender|sex|height|weight|priority|gpa|score|points|level|seniority|fte|consent"
    r"|(shoe |t-?shirt )?size|siblings|(\w+ )?hours( .*)?|years( .*)?|(number|no\.?) of .*|max(imum)? .*"
    r"|min(imum)? .*)\W*"
)
ASKING = re.compile(
    r".*\?\W*|(how|what|why|do you|are you|have you|would you|will you|can you|please|i (agree|confirm|have|am))\b.*"
)
WEEKDAY = re.compile(r"(mon|tue|tues|wed|wednes|thu|thur|thurs|fri|sat|satur|sun)(day)?")
CALENDAR = re.compile(
    rf"\b({WEEKDAY.pattern}|week(end)?|morning|afternoon|evening"
    r"|night)s?\b"
    r"|\d[-/.:]\d|\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.? ?\d"
    r"|\d(st|nd|rd|th)? ?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
)

YES = (
    "yes",
    "y",
    "ok",
    "x",
    "true",
    "✓",
    "✔",
    "✅",
    "☑",
    "☒",
    "checked",
    "available",
    "ja",
    "oui",
    "sí",
    "wahr",
    "vrai",
)
MAYBE = (
    "maybe",
    "if need be",
    "ifneedbe",
    "if needed",
    "if necessary",
    "(ok)",
    "(x)",
    "(yes)",
    "(✓)",
    "under reserve",
    "vielleicht",
)
NO = (
    *("no", "n", "false", "✗", "✘", "❌", "☐", "unchecked", "nein", "non", "falsch", "faux", "never", "no way"),
    *(
        "unavailable",
        "not available",
        "cannot",
        "can't",
        "cannot attend",
        "impossible",
        "unacceptable",
        "conflict",
        "veto",
    ),
)
ANSWERS = {*YES, *MAYBE, *NO}
UNANSWERED = ("-", "–", "—", "?", "unknown", "n/a")
NO_ITEM = re.compile(
    r"[-–—?/]+|n/?a|none( of (these|them|the above))?|nothing"
    r"|no( (other|further|more|second|third))?( (preferences?|choice|opinion|answer))?"
    r"|any(thing|one)?( else)?|(i )?(don't|do not) (mind|care|know)|not (answered( yet)?|sure|applicable)"
    r"|(please )?(select|choose)( one)?\W*"
    r"|whatever|either|idk|tbd|\(?blank\)?"
)

_MEANS = r" ?(=|is|being|means|for|:|-|–) ?(the |your |my )?"
_GOOD = r"(best|top|first|1st|most|highest|fav|great|love|excellent|very (keen|interested|good|much))"
_BAD = r"(worst|least|lowest|last|poor|bad|hate|dislike|not (at all|interested|keen))"
SAYS_RANKS = re.compile(
    rf"\b1{_MEANS}{_GOOD}|\b([2-9]|10+){_MEANS}{_BAD}|\blow(er|est)( \w+)? (is|are|=) (better|best)|\b1 ?\({_GOOD}"
)
SAYS_RATINGS = re.compile(
    rf"\b[01]{_MEANS}{_BAD}|\b([2-9]|10+){_MEANS}{_GOOD}|\bhigh(er|est)( \w+)? (is|are|=) (better|best)|\b1 ?\({_BAD}"
)
NAMES_RANKS = re.compile(r"\brank(s|ed|ings?)?\b|\border of preference\b")
NAMES_RATINGS = re.compile(r"\b(rat(e|ings?)|scores?|points|utility|value)\b")
ZERO_IS_NO_WISH = re.compile(
    r"\b0 ?(=|means|for|:|if) ?(not (ranked|chosen|availab|possible|accept)|no\b|un(ranked|availab|accept)|cannot"
    r"|can't|never)"
)


def says_which_end(text: str) -> bool:
    return bool(SAYS_RANKS.search(text) or SAYS_RATINGS.search(text))
