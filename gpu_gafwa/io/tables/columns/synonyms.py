"""What people call the fields, and the kinds of row."""

import re
import unicodedata
from functools import lru_cache

WINDOWS = ("earliest", "latest", "opens", "closes", "release")
LOADS = ("demand", "capacity", "pickup")
FLEET = (
    "vehicles",
    "capacity",
    "parking",
    "max_duration",
    "max_distance",
    "fixed_cost",
    "distance_cost",
    "max_stops",
    "duration_cost",
    "reloads",
    "reload_time",
)
PICKUPS = re.compile(
    r"pick(ed)?[ _-]?ups?|backhaul|\bcollect(ions?)?\b|\breturns\b|abholung|recogida|ramassage",
    re.IGNORECASE,
)
LABELS = ("id", "name", "order")
TEXTS = (*LABELS, "type", "is_depot", "at_depot", "home", "end_depot", "skills")

_SURE = {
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
    "max_stops": "maxstops",
    "duration_cost": "durationcost",
    "end_depot": "enddepot",
    "skills": "skills skill",
    "prize": "prize prizes",
    "pickup": "pickup pickups",
    "release": "release releasetime",
    "reloads": "reloads maxreloads",
    "reload_time": "reloadtime",
}
_LIKELY = {
    "id": "kundennummer kundennr kdnr nummer numero codigo "
    "codice codeclient identifiant klantnummer "
    "depotid warehouseid storeid vehicleid ref reference номер код 客户编号",
    "name": "nom nombre nome naam nazwa kunde kundenname cliente klant klient bezeichnung store "
    "depotname standort название клиент 客户 客户名称",
    "order": "order orderno ordernumber ordernr orderid orderref "
    "job jobid jobno shipment shipmentid "
    "deliveryno deliveryid auftrag auftragsnummer auftragsnr commande pedido ordine заказ 订单号",
    "type": "typ art tipo soort rodzaj тип",
    "x": "east rechtswert",
    "y": "north hochwert",
    "lat": "breite breitengrad latitud latitudine breedtegraad szerokosc широта 緯度",
    "lon": "lange laenge langengrad laengengrad longitud "
    "longitudine lengtegraad dlugosc долгота 経度",
    "position": "coordinates coordinate coords coord position gps latlon latlng latlong lonlat "
    "lnglat xy geometry wkt geolocation koordinaten coordonnees coordenadas координаты 坐标 经纬度",
    "demand": "menge bedarf nachfrage liefermenge gewicht volumen demande quantite poids demanda "
    "cantidad quantidade peso domanda quantita vraag aantal hoeveelheid popyt ilosc waga mass "
    "units cube спрос вес количество 重量 数量 体积",
    "service": "duration visitduration stopduration handling "
    "timeonsite onsite servicezeit standzeit "
    "entladezeit abladezeit dauer tempsdeservice dureedeservice duree servicio tiempodeservicio "
    "duracion servico tempodeservico servizio tempodiservizio servicetijd lostijd czasobslugi "
    "обслуживание времяобслуживания",
    "earliest": "after notbefore begin openfrom von ab fruhestens "
    "fruehestens beginn zeitfenstervon "
    "debut auplustot heuredebut desde inicio horainicio "
    "dalle inizio vanaf vroegst od начало 开始时间",
    "latest": "before by notafter finish openuntil bis spatestens "
    "spaetestens ende zeitfensterbis fin "
    "auplustard heurefin hasta horafin fim alle fine tot laatst do конец 结束时间",
    "window": "window windows timewindow timewindows tw slot timeslot openinghours businesshours "
    "workinghours zeitfenster lieferfenster offnungszeiten creneau creneauhoraire plagehoraire "
    "fenetre horaires horario ventana ventanahoraria franja janela finestra fasciaoraria "
    "tijdvenster oknoczasowe окно временноеокно 时间窗",
    "opens": "shiftstart offnet oeffnet ouverture apertura abre abertura",
    "closes": "shiftend schliesst fermeture cierre cierra chiusura",
    "vehicles": "noofvehicles numberoftrucks fahrzeuge "
    "anzahlfahrzeuge vehicules vehiculos veiculos "
    "veicoli voertuigen pojazdy lorries машины",
    "parking": "parkplatze stellplatze plazas",
    "capacity": "kapazitat kapazitaet nutzlast zuladung capacite chargeutile capacidad capacidade "
    "capacita portata capaciteit pojemnosc ladownosc грузоподъемность вместимость",
    "max_duration": "maxhours maxminutes maxshift shiftduration maxworkinghours maxdauer schicht "
    "schichtlange dureemax duracionmaxima jornada",
    "max_distance": "maxmiles maxmileage reichweite maxstrecke "
    "distancemax autonomie distanciamaxima",
    "fixed_cost": "fixkosten coutfixe costefijo costofijo custofixo costofisso",
    "distance_cost": "costpermile kostenprokm coutparkm costeporkm custoporkm priceperkm",
    "max_stops": "maximumstops maxdrops maxvisits maxdeliveries maxorders maxjobs maxcustomers "
    "maxtasks stoplimit maxstopps maxarrets maxparadas",
    "duration_cost": "costperhour costperminute costpermin costperh hourlycost hourlyrate timecost "
    "wage stundensatz kostenprostunde couthoraire costeporhora",
    "end_depot": "finaldepot returndepot endlocation zieldepot",
    "skills": "requiredskills requiredskill skillsrequired skillsneeded needs requires "
    "requirements "
    "equipment capabilities features ausstattung anforderungen competences habilidades 技能",
    "release": "released releasedat releasedate goodsready goodsreadyat freigabe",
    "reloads": "reloadsallowed nachladungen",
    "reload_time": "reloadingtime reloadduration turnaround turnaroundtime nachladezeit",
    "prize": "reward droppenalty skippenalty unservedpenalty penaltyifskipped pramie",
}
_FILLERS = (
    "delivery deliver customer client order site stop vehicle truck "
    "van total time of the per route arrival gps geo"
)
_TOO_VAGUE = {
    "amount",
    "size",
    "no",
    "number",
    "type",
    "kind",
    "category",
    "code",
    "cap",
    "range",
    "depot",
}

_ROLES = {
    "depot": "depot depots d warehouse warehouses hub hubs dc base distributioncentre "
    "distributioncenter lager deposito depositos almacen almacenes entrepot entrepots magazzino "
    "magazijn magazyn armazem склад склады депо 配送中心 仓库 车场",
    "site": "site sites s c customer customers client clients stop stops delivery deliveries order "
    "orders job jobs store stores drop dropoff kunde kunden auftrag auftrage lieferung commande "
    "commandes livraison cliente clientes clienti pedido pedidos entrega klant klanten klient "
    "клиент клиенты заказы 需求地 客户 订单",
    "vehicle": "vehicle vehicles fleet truck trucks van vans fahrzeug fahrzeuge fuhrpark vehicule "
    "vehicules flotte vehiculo vehiculos flota veiculos veicoli voertuigen pojazdy 车辆",
}
TOTALS = {
    "total",
    "totals",
    "subtotal",
    "grandtotal",
    "sum",
    "summe",
    "gesamt",
    "合计",
    "总计",
    "小计",
}
YES = {"1", "true", "yes", "y", "x", "ja", "oui", "si", "sí", "sim", "wahr", "vrai", "是", "да"}
NO = {"0", "false", "no", "n", "nein", "non", "não", "nee", "falsch", "faux", "否", "нет"}
NOTHING = {"-", "--", "\u2013", "\u2014", "n/a", "na", "n.a.", "k.a.", "none", "null", "nil", "无"}
ENDLESS = {"unlimited", "no limit", "any", "anytime", "any time", "all day", "unbegrenzt", "不限"}


@lru_cache(4096)
def squeezed(text: str) -> str:
    """The text in lower case, with nothing but its letters and digits."""
    return "".join(
        sign for sign in unicodedata.normalize("NFKD", text).casefold() if sign.isalnum()
    )


def words_of(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return [squeezed(word) for word in re.findall(r"[^\W_]+", spaced)]


def _by_word(names: dict[str, str]) -> dict[str, str]:
    return {squeezed(word): name for name, words in names.items() for word in words.split()}


_SURE_FIELDS, _LIKELY_FIELDS, _ROLE_WORDS = map(_by_word, (_SURE, _LIKELY, _ROLES))
FIELDS = tuple(_SURE | _LIKELY)


def sure_field(text: str) -> str:
    """The field that this name certainly means. Of two columns for one field, a sure name wins over
    a likely one.
    """
    return _SURE_FIELDS.get(squeezed(text), "")


def likely_field(text: str) -> str:
    if field := _LIKELY_FIELDS.get(squeezed(text)):
        return field
    core = "".join(word for word in words_of(text) if word not in _FILLERS.split())
    field = "" if core in _TOO_VAGUE else sure_field(core) or _LIKELY_FIELDS.get(core, "")
    # A "pickup time" is no load.
    return "" if field in (*TEXTS, "pickup") else field


def role_named(word: str) -> str:
    return _ROLE_WORDS.get(squeezed(word), "")


def role_in(title: str) -> str:
    """The one role that a title such as "Depots 2026" or "vehicle_list" names."""
    roles = {role_named(word) for word in (title, *words_of(title)) if len(word) > 1} - {""}
    return roles.pop() if len(roles) == 1 else ""
