"""Names that ask for a rule which the model lacks, or which it reads from another column."""

import re

from gpu_gafwa.io.tables.columns.synonyms import squeezed, words_of

SKILLS = "certain vehicles"
PRIZES = "optional sites"
LOADS = "a further load"
ENDS = "a given end of routes"
WAGES = "a price for time"
PICKUPS, RELEASES, TRIPS = "pickups", "release times", "several trips"
_FORMS = {
    PICKUPS: "a column called pickup, of goods that ride to a depot",
    RELEASES: "a column called release",
    TRIPS: "columns called reloads and reload time",
    SKILLS: "a column called skills on sites and on vehicles",
    PRIZES: "a column called prize",
    LOADS: "a pair of columns such as pallets and max pallets",
    ENDS: "a column called end depot, or `routes`",
    WAGES: "a column called duration cost, with one rate",
}
_ANYWHERE = {
    PICKUPS: r"pick(ed)?up|backhaul|^collect|^returns?$|abholung|recogida|ramassage",
    PRIZES: r"prize|reward|profit|^optional$",
    "groups of which one site is served": r"mutuallyexclusive",
    RELEASES: r"release",
    SKILLS: r"(vehicle|truck)(type|class)|fahrzeug(typ|art)|skill"
    r"|allowed(vehicle|client|depot)|tail(lift|gate)",
    "several windows at a site": r"^(earliest|latest|twstart|twend|window[a-z]*)[2-9]$",
    LOADS: r"^(demand|capacity)[2-9]$",
    TRIPS: r"reload",
    ENDS: r"(end|final|ziel)(depot|location|lager)|openroute",
    "driver breaks": r"^(break(?!fast|able)|lunch)|pause$",
    WAGES: r"durationcost|costperhour|overtime|hourly|stundensatz",
}
_AS_WORDS = {
    "driver breaks": "break breaks pause rest descanso pausa pauze 休息",
    "a limit of its own": "max maximum maximal maxi maximo maxima "
    "massimo maks minimum limit limite "
    "hochstens макс 最大 最多 上限 salesmen threshold",
    SKILLS: "vehicle truck van lorry driver fahrzeug lkw fahrer "
    "vehicule camion chauffeur vehiculo conductor veiculo veicolo voertuig pojazd chilled frozen "
    "refrigerated refrigeration reefer cooling temperature kuhlung hazmat hazardous adr liftgate "
    "crane forklift requires required requirement requirements "
    "needs must only forbidden restriction "
    "restrictions equipment incompatible 车型",
    "an order of visits": "sequence precedence predecessor successor before after reihenfolge",
    "repeated visits": "frequency visits",
    TRIPS: "trips",
    "vehicles' own speeds": "speed geschwindigkeit vitesse velocidad",
    ENDS: "return",
}
_IF_THEY_DIFFER = {
    "priorities": "priority prio urgent urgency vip express "
    "prioritat priorite prioridad prioridade "
    "priorita prioriteit priorytet приоритет 优先级",
    "several days": "day days date weekday tag wochentag liefertag "
    "datum lieferdatum jour dia fecha giorno data dag dzien день дата 日期",
    "given routes": "route tour tournee ruta",
}
_REMARKS = (
    "name address street road city town village county state country region zip postcode postal "
    "phone tel telephone mobile fax email mail contact note notes comment comments remark remarks "
    "description instructions info memo url link created updated modified ordered invoice credit "
    "value price plate registration colour color status id no number ref reference "
    "adresse strasse ort plz stadt telefon bemerkung notiz hinweis rue ville remarque commentaire "
    "direccion calle ciudad telefono notas observaciones "
    "endereco indirizzo adres адрес 地址 电话 备注"
)
_NAMING = {"id", "no", "number", "ref", "reference", "name"}


def unsupported_feature(name: str) -> str | None:
    """The rule that a column, a key or a section asks for by its name, whatever it holds."""
    word = squeezed(name)
    found = (feature for feature, pattern in _ANYWHERE.items() if re.search(pattern, word))
    return next(found, None) or _among(_AS_WORDS, name)


def asks_for(feature: str) -> str:
    """The end of a sentence that refuses something for asking for this rule."""
    if feature in _FORMS:
        return f"asks for {feature}, which gpu-gafwa reads from {_FORMS[feature]}"
    return f"asks for {feature}, which gpu-gafwa lacks"


def unsupported_if_varied(name: str) -> str | None:
    """The rule that a column asks for unless all its sites have the same value."""
    return None if squeezed(name) == "orderdate" else _among(_IF_THEY_DIFFER, name)


def is_remark(name: str) -> bool:
    """Whether a column is plainly there for people."""
    return bool(set(words_of(name)) & set(_REMARKS.split()))


def _among(features: dict[str, str], name: str) -> str | None:
    own = set(words_of(name))
    # "Driver notes" ask for nothing, but a "driver id" does.
    if own & (set(_REMARKS.split()) - _NAMING):
        return None
    own |= set(re.findall("^(max(?=[a-z]{4})|最大|最多)", squeezed(name)))
    return next((feature for feature, text in features.items() if own & set(text.split())), None)
