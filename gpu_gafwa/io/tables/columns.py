"""What a table's headings and a JSON instance's keys may be called."""

import re
import unicodedata

_SYNONYMS = {
    "id": "id no nr number code node nodeid siteid stopid locationid customerid custno customerno "
    "clientid placeid 编号 序号",
    "name": "name label site stop location customer client sitename customername 名称",
    "type": "type kind role nodetype locationtype category 类型",
    "is_depot": "isdepot depot",
    "x": "x xcoord xcoordinate coordx xpos posx easting x坐标 横坐标",
    "y": "y ycoord ycoordinate coordy ypos posy northing y坐标 纵坐标",
    "lat": "lat latitude 纬度",
    "lon": "lon lng long longitude 经度",
    "demand": "demand demands quantity qty load weight volume amount delivery size 需求 需求量",
    "service": "service servicetime serviceduration unloadtime unloading unloadingtime stoptime "
    "dwell dwelltime 服务时间",
    "earliest": "earliest earliesttime earliestarrival early ready readytime from start starttime "
    "twstart twearly twopen twfrom windowstart windowopen windowfrom timewindowstart 最早 最早时间",
    "latest": "latest latesttime latestarrival late due duedate duetime deadline to until end "
    "endtime twend twlate twclose twto windowend windowclose windowto timewindowend 最晚 最晚时间",
    "opens": "opens open opening opentime openingtime 开门时间",
    "closes": "closes close closing closetime closingtime 关门时间",
    "vehicles": "vehicles numvehicles nvehicles vehiclecount numberofvehicles fleet fleetsize "
    "trucks vans 车辆数",
    "parking": "parking parkingspaces parkingspots parkingslots spaces 车位 车位数",
    "capacity": "capacity cap vehiclecapacity maxload payload 容量 载重",
    "max_duration": "maxduration maximumduration maxrouteduration maxtime maxroutetime shift "
    "shiftlength durationlimit 最长时间",
    "max_distance": "maxdistance maximumdistance maxdist maxroutelength maxkm range distancelimit "
    "最大里程",
    "fixed_cost": "fixedcost vehiclecost costpervehicle 固定成本",
    "distance_cost": "distancecost costperdistance costperkm perdistance unitdistancecost 运输成本",
    "at_depot": "atdepot",
}
_FIELDS = {word: field for field, words in _SYNONYMS.items() for word in words.split()}

_LACKING = {
    "pickups": r"pick(ed)?up|backhaul|^collect|^returns?$",
    "prizes and optional sites": r"prize|reward|profit|^optional$|mutuallyexclusive",
    "release times": r"release",
    "mixed vehicles in one depot": r"(vehicle|truck)(type|class)",
    "skills and site-vehicle restrictions": r"skill|allowed(vehicle|client|depot)",
    "several windows at a site": r"^(earliest|latest|twstart|twend|window[a-z]*)[2-9]$",
    "several kinds of load": r"^(demand|capacity)[2-9]$",
    "reloading": r"reload",
    "driver breaks": r"^(break|lunch)",
    "prices for route duration": r"durationcost|costperhour|overtime",
}

_UNIT = re.compile(
    r"\s*[(\[](.*)[)\]]$|[\s_](mins?|minutes|h|hrs?|hours|s|secs?|seconds|kg|km|deg)$"
)
DEPOT_WORDS = {"depot", "depots", "d", "warehouse", "hub", "dc", "base", "配送中心", "仓库", "车场"}
SITE_WORDS = {"site", "sites", "s", "c", "customer", "client", "stop", "delivery", "需求地", "客户"}
TOTAL_WORDS = {"total", "totals", "subtotal", "grandtotal", "sum", "summe", "合计", "总计", "小计"}


def squeezed(heading: str) -> str:
    """Lower case, with nothing but letters and digits."""
    letters = unicodedata.normalize("NFKD", heading).casefold()
    return "".join(sign for sign in letters if sign.isalnum())


def field_of(heading: str) -> str | None:
    bare = _UNIT.sub("", unicodedata.normalize("NFKC", heading).casefold())
    return _FIELDS.get(squeezed(heading)) or _FIELDS.get(squeezed(bare))


def time_unit(heading: str) -> str | None:
    """ "hours" or "seconds", if the heading says so."""
    match = _UNIT.search(unicodedata.normalize("NFKC", heading).casefold())
    unit = (match[1] or match[2] or "").strip() if match else ""
    if unit in ("h", "hr", "hrs", "hour", "hours", "小时"):
        return "hours"
    return "seconds" if unit in ("s", "sec", "secs", "seconds", "秒") else None


def lacking_feature(heading: str) -> str | None:
    """The feature that a column or section asks for, if it is one that the model lacks."""
    word = squeezed(heading)
    return next((name for name, pattern in _LACKING.items() if re.search(pattern, word)), None)
