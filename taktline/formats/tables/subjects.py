"""This module tells from a sheet's name, a title or an unknown heading what the cells under it are about."""

from typing import Literal

from taktline.formats.tables.vocabulary import LISTS, NEGATIONS, field_of, has_stem, is_a_count, terms, words_of

Subject = Literal["apart", "together", "precedence", "rule", "stations", "sides", "quantity"]

# Beginnings of words; one that ends in a space is a whole word.
_APART = (
    "incompat|conflict|clash|not share |cannot share |apart |separat|"
    "not with |not together |not same |different station|negative zon|"
    "unvertrag|unvereinbar|getrennt|uyumsuz|несовмест|互斥|不兼容|排他"
).split("|")
_TOGETHER = "together |linked |same station |positive zon|zusammen |gekoppelt |同一工位".split("|")
_PRECEDENCE = "preced|arc |arcs |edge |edges |relation|graph |network |vorrang|先行|紧前|선행".split("|")
_RULE = (
    "zoning|restrict|constraint|rule |rules |compatib|exclu|forbid|"
    "not |same |parallel|simultan|safety |cannot |never |before |after |"
    "restrik|einschrank|regel|contrainte|restric|kisit|огранич|制約|约束|제약"
).split("|")
_OUTDATED = terms("old|backup|copy|draft|obsolete|previous|alt|kopie|ancien|antiguo")
_STATIONS = (
    "station|workstation|ws |stn |arbeitsplatz|poste |postes |estacion|estacao|stazion|stanowisk|istasyon|stasiun|"
    "станци|工位|工作站|ステーション|작업장"
).split("|")
_SIDES = "side |sides |seite |cote |lado |lato |taraf |сторона|左右".split("|")
_QUANTITIES = terms(
    "qty|quantity|count|pcs|pieces|parts|number|operators|workers|manpower|people|machines|frequency|freq|cost|price|"
    "weight|kg|length|distance|area|space|load|rating|score|level|skill|grade|priority|rank|difficulty|risk|slack|"
    "volume|screws|bolts|rev|revision|revisions|version|"
    "idle|lag|allowance|target|output|efficiency|percent|energy|observations|trial|anzahl|menge|gewicht|kosten|数量"
)
_NEUTRAL = terms(
    "sheet|tabelle|feuil|hoja|foglio|planilha|blad|arkusz|list|sayfa|лист|工作表|シート|table|data|pairs|links|order|"
    "sequence|flow|matrix|input|task|tasks|line"
)
SETTINGS_SHEETS = terms("settings|parameters|params|config|configuration|setup|info|takt|summary|einstellungen")


def is_neutral(name: str) -> bool:
    """Tell whether a sheet's name leaves it open what the sheet holds, as "Sheet2" does."""
    return all(word in _NEUTRAL or word.isdecimal() or len(word) == 1 for word in words_of(name))


def _zoning(words: tuple[str, ...]) -> Subject | None:
    """Tell "together" from "apart". "Not together" is apart; any less plain negation gives an unknown "rule"."""
    negation = next((i for i, word in enumerate(words) if word in NEGATIONS), None)
    if has_stem(words, _TOGETHER) and not has_stem(words, _APART):
        if negation is None:
            return "together"
        return "apart" if has_stem(words[negation:], _TOGETHER) else "rule"
    if not has_stem(words, _APART):
        return None
    is_negated = negation is not None and has_stem(
        words[negation + 1 :], ("apart ", "separat", "incompat", "different")
    )
    return "rule" if is_negated else "apart"


def subject_of(text: str) -> Subject | None:
    """Return the subject that a name or a heading suggests, or None."""
    words = words_of(text)
    if zoning := _zoning(words):
        return zoning
    if _QUANTITIES & {*words} or is_a_count(words) or field_of(text) in ("time", "cycle_time", "demand", "capacity"):
        return "quantity"
    if has_stem(words, _PRECEDENCE) or field_of(text) in LISTS:
        return None if _OUTDATED & {*words} else "precedence"
    if has_stem(words, _STATIONS):
        return "stations"
    if has_stem(words, _SIDES):
        return "sides"
    return "rule" if has_stem(words, _RULE) else None
