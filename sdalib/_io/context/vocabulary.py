"""The columns that each table may have, and what ERP systems and planners call them."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from ..._model.problem.checks import FIELDS
from ..._model.problem.tables import IDENTITY

COLUMNS = {table: [k for k in keys if k != "penalty_function"] for table, keys in FIELDS.items()}
COLUMNS["settings"] = ["setting", "value"]
KINDS = ("orders", "products", "changeovers", "machines", "rates", "settings")
MAIN_KINDS = ("orders", "products")

NAMES = ("order", "product", "from", "to", "machine", "initial_setup", "family", "line")
RUN_KEYS = ("run_mean", "run_sd", "run_dist", "order_spread")
SETUP_KEYS = ("setup_mean", "setup_sd", "setup_dist")
PRODUCT_KEYS = (*COLUMNS["products"][1:], "family")
HELPERS = {"line", "family", "unit", "currency", "due_time"}
"""Columns that only help to read others. They count as unused until they do."""

KEYS: dict[str, Sequence[str]] = {
    **COLUMNS,
    "orders": (*COLUMNS["orders"], *PRODUCT_KEYS, "duration_sd", "line", "due_time"),
    "products": ("product", *PRODUCT_KEYS),
}
"""What each table may hold. The orders hold the products' keys when they are the only table."""
NAMED_BY = IDENTITY | {"orders": ("order", "product")}
"""The keys that hold a row's names."""
NEEDED = NAMED_BY | {
    "orders": ("order", "product", "quantity", "deadline"),
    "changeovers": ("from", "to", "mean"),
    "settings": KEYS["settings"],
}
"""The keys for which a table must have a column."""
TIMES_OF_ORDERS = {"duration", *RUN_KEYS}
"""With a column for any of these, the orders need no table of products."""
HOURS = ("downtime", "shifts")
"""A machine's own, which are written as the settings of the same names are."""


def without_accents(text: str) -> str:
    if text.isascii():
        return text
    return "".join(x for x in unicodedata.normalize("NFKD", text) if not unicodedata.combining(x))


def squeezed(text: str) -> str:
    """Text without its case, accents, spaces and marks: "Run Mean" and "run_mean" are the same."""
    return re.sub(r"[\W_]+", "", without_accents(text.casefold()))


class Names(NamedTuple):
    """What a column may be called, in lower case and without accents, with commas between."""

    usual: str = ""
    qualifiers: str = ""
    """Words that may be added to a name and leave its meaning."""
    weak: str = ""
    """Taken only if no column has a usual name."""
    offered: str = ""
    """Never taken unasked, since they often mean something else."""


_ID = "no nr num number nummer numero n id code ref reference key de di"
_TIME = (
    "time times zeit mean avg average std standard planned plan est estimated expected nominal "
    "machine production de"
)
_SD = (
    "sd, std dev, stdev, stddev, st dev, standard deviation, std deviation, sigma, deviation, "
    "standardabweichung"
)


def _sd_of(*times: str) -> str:
    """Note that "setup std" is a deviation, and "std setup" the standard time."""
    pairs = product(times, _SD.split(", "))
    return ", ".join(f"{time} {sd}, {sd} {time}, {time} std" for time, sd in pairs)


_MACHINES = (
    "work center, work centre, workstation, resource, press, equipment, asset, maschine, "
    "arbeitsplatz, maquina, macchina, production line"
)
NAMES_OF = {
    "order": Names(
        "job, wo, so, mo, ord, work order, works order, job order, aufnr, auftrag, auftrags, "
        "fertigungsauftrag, commande, ordre, pedido, orden, ordine, commessa, zlecenie",
        f"{_ID} sales production prod manufacturing mfg shop planned process",
        "po, customer order, purchase order, id, batch, lot, task, ticket, document, "
        "sales document, reference, ref, order name, job name, name, bestellung, of",
    ),
    "product": Names(
        "item, sku, part, material, article, pn, matnr, artikel, produkt, teil, produit, "
        "producto, articulo, prodotto, articolo, produto, stock code, stock item",
        f"{_ID} finished",
        "product name, item name, part name, material name, article name, model, name",
        "description, item description, material description, product description, die, tool, mold",
    ),
    "quantity": Names(
        "qty, qnty, quant, qte, menge, anzahl, stuckzahl, auftragsmenge, bestellmenge, quantite, "
        "cantidad, quantita, quantidade, aantal, ilosc, pieces, pcs",
        "order ordered ord open remaining outstanding required req reqd requested planned plan "
        "target total job wo production prod to make produce due "
        "balance of no number product item line",
        "ordered, demand, count, lot size, batch size, order size, volume, number of units",
        "amount",
    ),
    "deadline": Names(
        "due, delivery, deliver, deliv, del, ship, shipping, dispatch, despatch, required, req, "
        "reqd, requested, request, need, needed, wanted, want, promised, promise, commit, "
        "committed, termin, liefertermin, lieferdatum, wunschtermin, fallig, faellig, falligkeit, "
        "echeance, delai, livraison, entrega, vencimiento, limite, scadenza, consegna, leverdatum",
        "date dt time datetime by on am customer cust order job wo requested required req promised "
        "confirmed planned scheduled latest target delivery ship datum fecha data de di",
        "finish date, end date, basic finish date, finish by, complete by, target date",
    ),
    "penalty": Names(
        "late fee, late cost, lateness cost, late charge, cost if late, cost of lateness, fine, "
        "delay cost, tardiness cost, liquidated damages, strafe, vertragsstrafe, ponale, penalite, "
        "penalizacion, penale, multa, boete",
        "late lateness tardiness delay if when for delivery cost amount fee value order contract",
    ),
    "release": Names(
        "earliest start, not before, start not before, material available, material ready, "
        "fruhester start",
        "date dt time on",
        offered="released, available from, ready, ready date, start date",
    ),
    "duration": Names(
        "run, processing, process, proc, work, job time, total time, operation time, "
        "production time, machine time, dauer, laufzeit, bearbeitungszeit, duree, duracion, durata",
        f"{_TIME} total job run required",
        "time",
    ),
    "duration_sd": Names(_sd_of("duration"), "time of"),
    "machine": Names("", f"{_ID} name assigned", offered=_MACHINES),
    "done": Names(
        "",
        "qty quantity units already",
        offered="completed, complete, progress, produced",
    ),
    "pin": Names("pinned"),
    "run_mean": Names(
        "cycle, takt, unit time, piece time, stuckzeit, taktzeit, zykluszeit, temps cycle",
        f"{_TIME} run",
    ),
    "run_sd": Names(_sd_of("run", "cycle", "processing", "unit"), "time of"),
    "setup_mean": Names(
        "setup, changeover, make ready, rustzeit, ruestzeit, rusten, reglage, preparacion",
        f"{_TIME} duration temps tiempo",
        "die change, tool change, mold change, mould change",
    ),
    "setup_sd": Names(_sd_of("setup", "changeover", "rustzeit"), "time of"),
    "setup_cost": Names("changeover cost, rustkosten"),
    "stock": Names(
        "", "qty quantity units in on hand opening initial", offered="on hand, inventory, bestand"
    ),
    "order_spread": Names("spread, run spread"),
    "yield_rate": Names(
        "yield, first pass yield, ausbeute",
        "expected planned rate factor",
        "scrap, reject, ausschuss",
    ),
    "from": Names("previous, predecessor, von, source", f"{_ID} product item sku part family"),
    "to": Names("next, successor, nach, target", f"{_ID} product item sku part family"),
    "mean": Names("time, setup, changeover, duration, average, rustzeit", f"{_TIME} duration"),
    "sd": Names(f"{_SD}, std", "time setup changeover of"),
    "initial_setup": Names("current setup, current product, set up for, running"),
    "available_from": Names("available, free from, available at, free at", "date"),
    "speed": Names("relative speed", "factor", offered="efficiency, performance"),
    "downtime": Names("stop, maintenance", "planned"),
    "shifts": Names("shift, shift pattern, hours, working hours"),
    "family": Names(
        "setup group, changeover group, familie, famille, familia",
        f"{_ID} name product item part setup",
        "group, product group, item group, material group, category",
    ),
    "line": Names("pos, position, line item", f"{_ID} order so"),
    "due_time": Names("deadline time, time due"),
    "unit": Names("units, uom, unit of measure, time unit, einheit, zeiteinheit"),
    "currency": Names("curr, cur, ccy, wahrung, devise, moneda", "code penalty"),
    "setting": Names("parameter, option, key"),
}
RUN_TIMES = NAMES_OF["duration"]._replace(
    usual="run, processing, process, proc, production time, machine time, operation time, "
    "laufzeit, bearbeitungszeit",
    qualifiers=f"{_TIME} unit",
    weak="time, duration",
)
"""These are of a whole order in the table of orders, and of one unit elsewhere."""
RATES = Names("rate, speed, output, throughput, capacity, leistung", f"{_TIME} run line")
"""These are `run_mean` only with a unit such as pcs/h."""
MACHINES = NAMES_OF["machine"]._replace(usual=_MACHINES, weak="line", offered="")
"""In a table of machines or rates, these can mean nothing else."""
PRIORITY = r".*(prio|urgen|dringlich).*"
"""The header of a column of priorities, once it is `squeezed`."""

TICKS = "✓✔☑√●•"
YES_OR_NO = dict.fromkeys(("yes", "true", "done", "ja", *"1yx", *TICKS), 1)
YES_OR_NO |= dict.fromkeys(("no", "false", "nein", *"0n✗✘☐"), 0)

OTHER_MEANINGS = {
    *("shipped", "delivered", "scrap", "scrapped", "done", "completed", "produced", "actual"),
    *("old", "original", "previous", "stock", "reserved", "min", "max", "sd", "std", "date"),
    *("per", "type", "status", "description", "group", "family", "value", "price"),
}
"""In brackets after a name, these words make it another column."""
