"""This module knows the words with which people head columns, in the common languages of manufacturing."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from taktline.formats.fields import SETTING_COLUMNS


def words_of(text: object) -> tuple[str, ...]:
    """Split a text into words in lower case without accents. Camel case is split, and so are letters from digits."""
    return _words_in(str(text)[:200])


@lru_cache(4096)
def _words_in(text: str) -> tuple[str, ...]:
    if text.isascii() and text.isdigit():
        return (text,)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])", " ", text)
    bare = "".join(c for c in unicodedata.normalize("NFKD", spaced.casefold()) if not unicodedata.combining(c))
    return tuple(re.findall(r"[^\W_]+|#", unicodedata.normalize("NFC", bare.translate(str.maketrans("ıłđ", "ild")))))


def terms(text: str) -> frozenset[str]:
    """Return the keys of the terms in a text such as "task|work element"."""
    return frozenset("".join(words_of(term)) for term in text.split("|"))


TASK_WORDS = terms(
    "task|tasks|operation|op|activity|element|work element|job|step|process|node|vorgang|arbeitsgang|arbeitsvorgang|"
    "aufgabe|tätigkeit|arbeitsschritt|avo|tâche|activité|tarea|operación|actividad|elemento|tarefa|operação|atividade|"
    "operazione|attività|compito|taak|activiteit|zadanie|operacja|czynność|operace|úkol|görev|iş elemanı|işlem|iş|"
    "operasyon|faaliyet|операция|задача|работа|作業|工程|要素作業|タスク|任务|工序|作业|작업|공정|요소작업|"
    "elemen kerja|tugas|operasi|công việc|nguyên công"
)
_NUMBER = terms(
    "id|no|nr|num|number|#|code|n|nº|n°|nummer|numéro|número|código|codice|kod|kodu|sıra|№|номер|код|番号|编号|序号|번호|"
    "stt|key|index|s no|sl no|sr no|serial no|seq no"
)
_NAME = terms(
    "name|description|desc|title|label|bezeichnung|beschreibung|benennung|nom|désignation|libellé|nombre|descripción|"
    "descrição|nome|descrizione|omschrijving|nazwa|opis|název|popis|ad|adı|açıklama|tanım|наименование|название|описание|"
    "名称|名|内容|説明|描述|명|내용|설명|nama|deskripsi"
)
_TIME = terms(
    "time|times|duration|dur|sam|smv|t|ti|seconds|secs|sec|minutes|mins|min|tmu|zeit|dauer|temps|durée|tiempo|duración|"
    "tempo|duração|durata|tijd|duur|czas|čas|doba|süre|süresi|zaman|время|длительность|waktu|durasi|thời gian"
)
_TIME_ENDINGS = ("time", "zeit", "dauer", "tijd", "時間", "时间", "工时", "工時", "工数", "시간", "공수")
_JOINED_UNITS = ("s", "sec", "secs", "seconds", "min", "mins", "minutes")
"""These units may be joined to a heading in capitals, such as DURATIONSEC, which cannot be split into words."""
_NOT_A_TASK_TIME = terms(
    "start|end|finish|idle|slack|wait|waiting|cumulative|cumulated|cum|available|date|stamp|unit|units|kumuliert|"
    "wartezeit|leerzeit|startzeit|cumulé|acumulado"
)
_CYCLE = terms(
    "cycle time|cycle|takt|takt time|ct|taktzeit|zykluszeit|temps de cycle|tiempo de ciclo|tempo de ciclo|tempo ciclo|"
    "çevrim süresi|время такта|タクトタイム|サイクルタイム|节拍|사이클타임"
)
# Beginnings of words; one that ends in a space is a whole word.
_BEFORE = (
    "pred|prece|prec |prere|depend|require |requires |previous|prior |follow |follows |"
    "vorganger|vorrang|anterior|"
    "anteced|antecess|voorgang|poprzed|oncul|oncel|onceki|предш|先行|前工程|紧前|前置|緊前|선행|pendahulu|sebelum|truoc"
).split("|")
_AFTER = (
    "succ|suces|followed|follower|following|next |precedes |nachfolg|suivant|posteri|siguient|seguint|opvolg|"
    "nastep|nasled|ardil|sonraki|послед|後続|後工程|紧后|后续|후행|후속"
).split("|")
_PHRASES = {
    **dict.fromkeys(terms("after|comes after|starts after|only after|dependent on|dependent upon"), "predecessors"),
    **dict.fromkeys(
        terms("done after|must come after|must be after|must be done after|must start after"), "predecessors"
    ),
    **dict.fromkeys(terms("comes before|dependents|dependants"), "successors"),
    **dict.fromkeys(terms("work content"), "time"),
}
_TWO_WAYS = terms("before|after|dependent")
"""These words point either way, as "before" does in "task before" and "must be done before"."""
SIDE_TIMES = terms("walk|walking|setup|set|changeover|transport|travel|rüstzeit|wegzeit")
_COUNTS = terms("count|anzahl|nop|qty|type|lag")
NEGATIONS = terms("not|cannot|never|t|forbidden|prohibited|nicht|nie|pas|jamais")
"""These words negate a rule. The t is that of "can't"."""
_QUALIFIERS = NEGATIONS | terms("fixed|locked|pinned|must|only|allowed|possible|required|excluded|fest")
"""In brackets, these words change what a column of stations or pairs means."""
_DEMAND_WORDS = terms("demand|usage|consumption|bedarf|verbrauch")
_STOCK_WORDS = terms("stock|inventory|bins|storage|bestand")
MOST_WORDS = 7
"""A text of more words than this is a sentence, and no heading."""

LISTS = ("predecessors", "successors")
"""The cells of these fields list a task's relations."""

_PLAIN = {
    "side": "side|direction|task direction|task side|seite|côté|lado|lato|zijde|strona|taraf|yön|"
    "сторона|方向|左右|방향|lre",
    "current_station": "current station|station|workstation|work station|ws|station no|present station|"
    "existing station|arbeitsplatz|poste|estación|estação|posto|stazione|stanowisko|istasyon|станция|"
    "ステーション|工位|工作站|작업장|stasiun",
    "subassembly": "subassembly|sub assembly|subgraph|baugruppe|sous ensemble|subconjunto|alt montaj",
    "alternative": "alternative|alt|alternativa|alternatif",
    "subassembly_predecessors": "subassembly predecessors",
    "apart": "apart|apart from|incompatible|incompatible with|incompatible tasks|incompatible task|not with|"
    "not together with|separate from|keep apart from|cannot share with|conflicts with|not same station as|"
    "negative zoning|getrennt von|unverträglich mit",
    "together": "together|together with|linked|linked task|linked tasks|linked to|linked with|same station as|"
    "same station|must be with|positive zoning|zusammen mit",
    "allowed_stations": "allowed stations|allowed station|allowed positions|fixed station|fixed stations|"
    "fixed position|fixed workstation|fixed at|fixed at station|fixed to station|possible stations|possible station|"
    "possible workstations|allowed workstations|permitted stations|eligible stations|feasible stations|"
    "required station|mandatory station|only at|only at station|only at stations|must be at station|"
    "feste station|mögliche stationen|erlaubte stationen|poste fixe|postes possibles|estación fija|"
    "estaciones posibles|estação fixa|sabit istasyon|固定工位|可用工位",
    "excluded_stations": "excluded stations|excluded station|excluded positions|excluded workstations|not at|"
    "not at station|not at stations|not at position|not in station|not on station|forbidden stations|"
    "forbidden station|prohibited stations|not allowed stations|stations not allowed|nicht an station|"
    "ausgeschlossene stationen|postes exclus|estaciones excluidas|禁止工位",
    "is_fixed": "fixed|is fixed|locked|pinned|fest|fixiert",
    "equipment": "equipment|equipment type|equipment needed|required equipment|equipment required|machine|machines|"
    "machine type|machine name|machine used|type of machine|m/c|m/c type|tool|tools|tooling|tool type|required tool|"
    "tools required|fixture|fixtures|jig|maschine|werkzeug|betriebsmittel|vorrichtung|outil|équipement|máquina|"
    "herramienta|equipo|ferramenta|macchina|makine|ekipman|оборудование|設備|设备|설비|mesin",
    "from": "from|from task|task from|from node|source|src|tail|von|de|da|desde|kaynak|от",
    "to": "to|to task|task to|to node|target|dst|head|nach|vers|para|hasta|hedef|до",
    "part": "part|part id|part no|part number|reference|reference number|ref|item|sku|material|teil|"
    "teilenummer|artikel|pièce|référence|pieza|referencia|peça|parça|деталь|部品|零件|부품",
    "demand": "demand|total demand|consumption|usage|bedarf|demande|besoin|demanda|domanda|talep|спрос|需要|需求|수요",
    "capacity": "capacity|rack capacity|rack|capacity of station|storage capacity|kapazität|capacité|capacidad|"
    "capacidade|capacità|kapasite|вместимость|容量|용량",
    "initial_stock": "initial stock|stock|initial inventory|opening stock|inventory|anfangsbestand|bestand|"
    "stock initial|inventario inicial|estoque inicial|başlangıç stoğu|запас|初期在庫|初始库存|초기재고",
}
_FIELD_OF = {term: name for name, spellings in _PLAIN.items() for term in terms(spellings)}

SETTINGS = {"".join(words_of(name)): name for name in SETTING_COLUMNS}
SETTINGS |= dict.fromkeys(_CYCLE, "cycle_time")
SETTINGS |= dict.fromkeys(terms("number of stations|no of stations|max stations|number of workstations"), "stations")

SETTINGS |= dict.fromkeys(
    terms("machines per station|machine types per station|max machine types per station|max equipment per station"),
    "equipment_per_station",
)

USES = "uses:"
"""This prefix in a heading makes any column a measure."""
MEASURES = terms(
    "space|floor space|space needed|required space|area|footprint|ergonomic score|ergonomics|ergonomic risk|ergo|"
    "ergo score|strain|energy|energy expenditure|platzbedarf|fläche|ergonomie|espacio|superficie"
)
"""These headings name what a task uses of a station. Any other column is a measure too, if a limit names it."""
COUNT_WORDS = terms("count|quantity|qty|available|limit|max|maximum|units|value|number|stock|anzahl|wert|cantidad|数量")
YES = terms("yes|y|x|1|true|fixed|locked|ja|oui|sí")
LIMIT_WORDS = terms("max|maximum|limit|limits|most|per|a|station|workstation|available")

TOTALS = terms(
    "total|totals|sum|grand total|subtotal|total time|work content|total work content|"
    "summe|gesamt|gesamtzeit|zwischensumme|insgesamt|somme|"
    "suma|soma|totale|totaal|razem|celkem|toplam|genel toplam|итого|всего|合計|合计|总计|계|합계|총계|jumlah|tổng"
)
STATISTICS = terms("average|avg|mean|max|maximum|min|minimum|durchschnitt|mittelwert|moyenne|promedio|media|平均")
NONE = terms(
    "none|null|nil|na|n/a|nan|no|nothing|start|keine|kein|keiner|ohne|aucun|aucune|néant|ninguno|ninguna|nenhum|"
    "nenhuma|nessuno|nessuna|geen|brak|žádný|yok|нет|なし|無し|无|無|없음|tidak ada|không|ø|φ"
)
CONJUNCTIONS = terms("and|und|et|y|e|en|ve|dan|и|と|和|및")
RANGE_WORDS = terms("to|through|thru|bis")
SIDES = {
    "L": terms(
        "l|left|lh|lhs|left side|left hand|left hand side|1|links|gauche|izquierda|izquierdo|esquerda|sinistra|lewa|"
        "sol|лево|左|좌|왼쪽"
    ),
    "R": terms(
        "r|right|rh|rhs|right side|right hand|right hand side|2|rechts|droite|derecha|derecho|direita|destra|prawa|"
        "sağ|право|右|우|오른쪽"
    ),
    "E": terms(
        "e|either|either side|b|both|both sides|any|any side|lh/rh|3|lr|l/r|beide|egal|deux|ambos|entrambi|her ikisi|"
        "любая|両側|任意|양쪽"
    ),
}
UNITS = {
    **dict.fromkeys(terms("s|sec|secs|second|seconds|sek|sekunden|seg|sn|saniye|с|сек|秒|초|detik"), "s"),
    **dict.fromkeys(terms("min|mins|minute|minutes|minuten|minutos|dk|dakika|мин|分|分钟|분|menit"), "min"),
    **dict.fromkeys(terms("h|hr|hrs|hour|hours|std|stunden|saat|ч|小时"), "h"),
    "ms": "ms",
}


def key_of(text: object) -> str:
    """Return the form in which texts are compared: "Cycle Time" and "cycle_time" are both "cycletime"."""
    return "".join(words_of(text))


def without_brackets(heading: object) -> str:
    """Return a heading without its parts in brackets, unless nothing would be left."""
    return re.sub(r"\(.*?\)|\[.*?\]|（.*?）", " ", str(heading)[:200]).strip() or str(heading)


def unit_of(heading: object) -> str | None:
    """Return the unit that a heading names. Of a pattern such as h:min, that is the first."""
    words = words_of(re.sub(r"(?i)\b(h|hrs?|min)[:：]\w+", r"\1", str(heading)))
    return next((UNITS[word] for word in reversed(words[1:] or words) if word in UNITS and word != "std"), None)


def has_stem(words: tuple[str, ...], stems: Iterable[str]) -> bool:
    """Tell whether a word begins with one of the stems. A stem that is not ASCII may stand anywhere in a word."""
    spaced = f" {' '.join(words)} "
    return any(f" {stem}" in spaced if stem.isascii() else stem in spaced for stem in stems)


@lru_cache(4096)
def field_of(heading: str) -> str | None:
    """Return the field that a heading names. "number" and "task" may be ids; "cycle_time" may be a task's time."""
    if heading.lower().startswith(USES):
        return "uses"
    words = words_of(without_brackets(heading))
    key = "".join(_without_unit(words))
    if known := SETTINGS.get(key) or _FIELD_OF.get(key) or _PHRASES.get(key):
        is_qualified = bool(_QUALIFIERS & {*words_of(heading)} - {*words})
        return None if is_qualified and known in ("current_station", "stations", "together", "apart") else known
    if words[1:] and words[-1].isdecimal() and _FIELD_OF.get("".join(words[:-1])) == "equipment":
        return "equipment"
    if not words or len(words) > MOST_WORDS:
        return None
    if has_stem(words, _AFTER + _BEFORE):
        return _direction(words)
    if key in _TIME or (_TIME - {"t", "ti"}) & {*words} or any(word.endswith(_TIME_ENDINGS) for word in words):
        return None if _NOT_A_TASK_TIME & {*words} else "time"
    if any(key.removesuffix(unit) in _TIME - {"t", "ti"} for unit in _JOINED_UNITS):
        return "time"
    if key in TASK_WORDS:
        return "task"
    return _label_field(words, key) or _part_field(words)


def is_plain_time(heading: str) -> bool:
    """Tell whether a heading of times is like "Time (s)" or "Standard task time", and names no activity."""
    words = set(words_of(without_brackets(heading))) - TASK_WORDS - {*UNITS, "in", "standard", "std", "processing"}
    return len(words) <= 1


def _without_unit(words: tuple[str, ...]) -> tuple[str, ...]:
    """Drop the unit from a heading such as "Time s" or "Capacity in bins"."""
    if len(words) < 2 or words[-1] not in (*UNITS, "bins"):
        return words
    return words[:-2] if words[-2] == "in" else words[:-1]


def is_a_count(words: tuple[str, ...]) -> bool:
    """Tell whether a heading is like "No. of machines", whatever it counts."""
    return " ".join(words).startswith(("number of ", "no of ", "nos of ", "nr of ", "# of ", "num "))


def _direction(words: tuple[str, ...]) -> str | None:
    """Return "predecessors" or "successors" for a heading about relations, or None if it could be either."""
    if _COUNTS & {*words} or is_a_count(words) or (_TIME | _TWO_WAYS | NEGATIONS) & {*words}:
        return None
    # A task "must follow" its predecessors, but the "tasks that must follow" are its successors.
    describes_the_others = bool({"that", "which"} & {*words})
    if "precede" in words and not describes_the_others:
        return None
    if {"follow", "follows"} & {*words}:
        return "successors" if describes_the_others else "predecessors"
    if {"precede", "precedes"} & {*words}:
        return "predecessors" if describes_the_others else "successors"
    # The tasks that this one is a "predecessor of" are its successors.
    is_turned = words[-1] in ("of", "for", "to")
    return "successors" if has_stem(words, _AFTER) != is_turned else "predecessors"


def _label_field(words: tuple[str, ...], key: str) -> str | None:
    """Return "number" or "name" for a heading such as "task id", "Vorgangsnummer" or "nombre de la tarea"."""
    rests = {key.removeprefix(task + link) for task in TASK_WORDS for link in ("", "s")}
    rests |= {key.removesuffix(task) for task in TASK_WORDS}
    for name, spellings in (("number", _NUMBER), ("name", _NAME)):
        if rests & spellings or (words[0] in spellings and words[-1] in TASK_WORDS):
            return name
    return None


def _part_field(words: tuple[str, ...]) -> str | None:
    """Return the field of a heading such as "Daily usage" or "Max stock". "Demand 3" is one period's, and has none."""
    if _DEMAND_WORDS & {*words} and not any(word.isdigit() for word in words):
        return "demand"
    return "capacity" if words[0] in ("max", "maximum") and _STOCK_WORDS & {*words} else None
