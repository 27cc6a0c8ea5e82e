"""What plants call fields and tables in English, Portuguese, Spanish, German and French.

Names stand best first, with commas between them. Case, accents, punctuation and words such as
`de` do not count. A field finds its entry by its name without the unit, so a new `width_mm` or
`due_minute` needs none of its own.
"""

import re

from pydantic.fields import FieldInfo

from millplan_contracts.marks import Called, mark_of

QUANTITY = (
    "quantity, qty, quantidade, qtd, qtde, qde, cantidad, cant, ctd, anzahl, anz, menge, "
    "stückzahl, stück, stk, quantité, qté, qt, qnt, qnty, quant, quan, count, copies, pcs, pieces, "
    "number of pieces, no of pieces, number of parts, no of parts, no off, peças, piezas, "
    "unidades, uds, amount, demanda, bedarf, besoin, total quantity, total qty, gesamtmenge, "
    "quantidade total, cantidad total, quantité totale, quantità, aantal, q"
)
MASS = (
    "weight, peso, gewicht, poids, wt, mass, massa, masa, masse, tonnage, tonelagem, tonelaje, "
    "total weight, peso total, gesamtgewicht, poids total"
)
OPEN_WEIGHT = (
    "open weight, remaining weight, peso pendente, peso pendiente, restgewicht, poids restant"
)
OPEN = (
    "open quantity, open qty, remaining quantity, remaining qty, quantity remaining, "
    "qty remaining, outstanding quantity, outstanding qty, quantity to deliver, qty to deliver, "
    "deliver remainder, balance qty, balance, quantidade pendente, qtd pendente, saldo a entregar, "
    "saldo, cantidad pendiente, offene menge, restmenge, quantité restante, reste à livrer"
)
AMOUNT = f"{OPEN}, {QUANTITY}"
"""Names that may mean a weight or a count."""
WEIGHT = f"{OPEN_WEIGHT}, {MASS}, {OPEN}"
"""Of an order: what is still to deliver comes before what was ordered."""
ON_HAND = (
    "unrestricted, unrestricted use, physical inventory, on hand, on hand quantity, "
    "quantity on hand, qty on hand, inventoried quantity, stock, utilização livre, saldo atual, "
    "estoque, libre utilización, existencias, frei verwendbar, bestand, utilisation libre"
)
SIZE = (
    "size, sizes, dimensions, dimension, cut size, l x w, medidas, medida, dimensões, dimensão, "
    "dimensiones, maße, maß, abmessung, abmessungen, format, cotes"
)
STATUS = "status, line status, order status, state, situação, estado, statut, état"
CLOSED = (
    "cancelled, canceled, cancel, delivered, shipped, cancelado, cancelada, entregue, anulado, "
    "entregado, storniert, abgesagt, geliefert, annulé, annulée, livré, livrée"
)
LINE_PREFIX = re.compile(
    r"^(order[ _]lines?|linhas do pedido|líneas del pedido|auftragspositionen|lignes de commande)/",
    re.IGNORECASE,
)
"""Odoo heads the columns of an order's lines so."""
NAME = (
    "name, label, designation, nome, designação, nombre, designación, bezeichnung, benennung, nom, "
    "libellé, rótulo, etiqueta, description, desc, descrição, descripción, beschreibung, title, "
    "names, designazione"
)
NUMBER = "id, code, código, cod, number, no, nr, n, num, número, nummer, reference, ref, referência"
POSITION = "item, article, artigo, artículo, artikel, sku, mark, repère, position, pos, posição"
HEIGHT = "height, altura, alto, höhe, hauteur, h, depth, profundidade, fondo, tiefe, profondeur"
GRAIN = (
    "grain, grain direction, grain dir, grained, has grain, grain lock, grain locked, "
    "respect grain, veio, sentido do veio, veta, sentido de la veta, maserung, maserrichtung, "
    "faserrichtung, furnierrichtung, fil, sens du fil, no rotate, no rotation, lock rotation, "
    "rotation locked, rotation lock"
)
ENABLED = (
    "enabled, active, include, included, ativo, habilitado, incluir, activo, aktiv, actif, activé"
)
DISABLED = "disabled, exclude, excluded, skip, ignore, inactive, inativo, inactivo, inaktiv"
WEIGHT_UNIT = "weight unit, unit of weight, weight uom, unidade de peso, unidad de peso, "
WEIGHT_UNIT += "gewichtseinheit, unité de poids"
UNIT = "unit, units, uom, um, un, unit of measure, base unit, unidade, unidad, einheit, me, unité"
UNIT += ", unidade de medida, unidad de medida, mengeneinheit, unité de mesure, sales unit"
UNIT += ", inventory unit, base unit of measure, unid, basis me, basismengeneinheit, bme, vme"
UNIT += f", verkaufsmengeneinheit, {WEIGHT_UNIT}"
UNIT_PRICE = (
    "unit price, unit cost, preço unitário, custo unitário, precio unitario, costo unitario, "
    "einzelpreis, prix unitaire"
)
PERIOD = "period, p, week, wk, w, day, month, período, semana, dia, mês, periode, woche, tag, monat"
PERIOD += ", semaine, jour, mois"
KIND = "type, material type, tipo, tipo de material, typ, materialtyp, materialart, type de matière"
KIND += ", type de matériau, category, categoria, kategorie, catégorie"
NO_BOARD = (
    "hardware, accessory, accessories, fitting, fittings, edge, edge banding, edgeband, edging, "
    "veneer, solid wood, dimensional, dimensional lumber, lumber, rough lumber, other items, "
    "input hardware, input edging, input labour, ferragem, ferragens, acessório, acessórios, "
    "fita de borda, orla, madeira maciça, herraje, herrajes, accesorio, accesorios, ferretería, "
    "canto, tapacanto, madera maciza, beschlag, beschläge, zubehör, kante, kantenband, umleimer, "
    "furnier, massivholz, stangenware, quincaillerie, accessoire, accessoires, chant, placage, "
    "bois massif, barre"
)

RAW = (
    "raw, rough, cutting, cut, blank, gross, bruto, bruta, crudo, cruda, corte, roh, rohmaß, "
    "zuschnitt, brut, brute, débit, coupe"
)
"""Beside a size: the one to cut, where a list has finished sizes too."""
FILLERS = (
    "finished, finish, final, net, nominal, ordered, order, required, requested, needed, open, "
    "remaining, steel, acabado, acabada, líquido, pedida, pedido, solicitada, pendente, pendiente, "
    "neto, fertig, netto, offen, offene, bestell, auftrag, rest, soll, fini, finie, commandée"
)
"""Beside a name, they leave its meaning as it is."""
LINKS = "of, the, de, do, da, dos, del, la, le, el, du, des, d, l, der"

_PRICE = f"price, {UNIT_PRICE}, custo, preço, costo, coste, precio, kosten, preis, coût, prix"
_GRADE = (
    "grade, steel grade, steel, quality, aço, tipo de aço, qualidade, grau, acero, calidad, grado, "
    "güte, stahlgüte, stahlsorte, werkstoff, qualität, sorte, nuance, nuance d'acier, acier, "
    "qualité, material, matière"
)
_MATERIAL = (
    "material, material name, nome do material, nombre del material, materialname, "
    "materialbezeichnung, werkstoff, matière, matériau, nom de la matière, nom du matériau, "
    "sheet material, board material, material code, mat, decor, dekor, board, chapa, tablero, "
    "platte, materiale, materiaal, material type, tipo de material"
)

FIELDS = {
    "length": "length, comprimento, largo, longitud, länge, laenge, longueur, len, comp, compr, "
    "lunghezza, lengte, long, lg, c, l",
    "width": "width, largura, ancho, anchura, breite, largeur, laize, larghezza, breedte, "
    "wid, larg, w, b, a, l",
    "thickness": "thickness, espessura, espesor, grosor, grueso, dicke, stärke, staerke, "
    "épaisseur, thick, thk, esp, ép, material thickness, materialstärke, materialdicke, "
    "spessore, dikte, t",
    "diameter": "diameter, diâmetro, bitola, durchmesser, diamètre, dia, diam, ø",
    "weight": MASS,
    "quantity": f"{WEIGHT}, {QUANTITY}",
    "demand": f"total quantity, total qty, {QUANTITY}",
    "available": "in stock, stock, on hand, disponível, estoque, disponible, existencias, "
    f"verfügbar, bestand, {QUANTITY}",
    "material": _MATERIAL,
    "materials": f"{_MATERIAL}, materiais, materiales, matières",
    "grade": _GRADE,
    "grades": f"{_GRADE}, aços, aceros, calidades, güten, nuances",
    "heat": "heat no, heat number, corrida, colada, schmelze, charge, coulée",
    "group": "grupo, gruppe, groupe, family, família, familie, famille",
    "family": "família, familie, famille, group, grupo, gruppe, groupe",
    "cost": f"cost, {_PRICE}",
    "unit_cost": f"cost, {_PRICE}",
    "value": f"valor, wert, valeur, {_PRICE}",
    "customer": "customer name, client, cliente, nome do cliente, nombre del cliente, kunde, "
    "kundenname, nom du client, sold-to party, auftraggeber",
    "due": "due date, delivery date, delivery, deadline, ship date, required date, date due, "
    "data de entrega, entrega, prazo, prazo de entrega, fecha de entrega, plazo, vencimiento, "
    "liefertermin, lieferdatum, termin, fällig, fälligkeit, date de livraison, livraison, "
    "échéance, délai, confirmed ship date, confirmed delivery date, confirmed date, promised date, "
    "promise date, commitment date, requested ship date, requested delivery date, requested date, "
    "shipment date, need date, dt entrega, data de remessa, previsão de entrega, entrega prevista, "
    "data prometida, fecha prometida, wunschlieferdatum, wunschliefertermin, wunschtermin",
    "release": "release date, earliest start, available from, liberação, data de liberação, "
    "liberación, fecha de liberación, freigabe, freigabedatum, frühester start, "
    "date de lancement, disponibilité",
    "rotatable": "rotate, can rotate, may rotate, allow rotate, allow rotation, rotation allowed, "
    "rotate allowed, rotation, girar, pode girar, rotacionar, rotação, rotar, puede rotar, "
    "rotación, drehbar, drehen, pivoter, pivotable, rotation autorisée",
    "edge_front": "edge length 1, bottom band, bottom edge, edge bottom, fita frente, borda frente",
    "edge_back": "edge length 2, top band, top edge, edge top, fita trás, borda trás",
    "edge_left": "edge width 1, fita esquerda, borda esquerda",
    "edge_right": "edge width 2, fita direita, borda direita",
    "min_speed": "minimum speed, speed min, v min, velocidade mínima, velocidade mín, vel mín, "
    "velocidad mínima, velocidad mín, mindestgeschwindigkeit, min geschwindigkeit, "
    "geschwindigkeit min, vitesse minimale, vitesse min, vitesse mini",
    "max_speed": "maximum speed, speed max, v max, velocidade máxima, velocidade máx, vel máx, "
    "velocidad máxima, velocidad máx, höchstgeschwindigkeit, max geschwindigkeit, "
    "geschwindigkeit max, vitesse maximale, vitesse max, vitesse maxi",
    "min_width": "minimum width, largura mínima, ancho mínimo, mindestbreite, largeur minimale",
    "max_width": "maximum width, largura máxima, ancho máximo, höchstbreite, largeur maximale",
    "over_tolerance": "overdelivery tolerance, tolerância superior, überlieferungstoleranz, "
    "überlieferung, tolérance supérieure",
    "under_tolerance": "underdelivery tolerance, tolerância inferior, unterlieferungstoleranz, "
    "unterlieferung, tolérance inférieure",
    "initial_stock": "stock, on hand, opening stock, estoque, estoque inicial, stock inicial, "
    "existencias, bestand, anfangsbestand, stock initial",
    "min_stock": "safety stock, minimum stock, estoque mínimo, estoque de segurança, stock mínimo, "
    "stock de seguridad, mindestbestand, sicherheitsbestand, stock minimum, stock de sécurité",
    "max_stock": "maximum stock, estoque máximo, stock máximo, höchstbestand, stock maximum",
    "kerf": "saw kerf, blade thickness, espessura da serra, espesor de la hoja, schnittbreite, "
    "schnittfuge, trait de scie",
}

_DOCUMENT = "sales document, documento de vendas, documento de ventas, verkaufsbeleg"
_WORK_ORDER = "work order, production order, ordem de produção, fertigungsauftrag"
_COIL = "coil, bobina, rollo, bund, bobine, lot, batch, lote, lot/serial"

TABLES = {
    "orders": (
        f"order, sales order, {_WORK_ORDER}, so, pedido, ordem, encomenda, orden, "
        f"auftrag, kundenauftrag, bestellung, commande, {_DOCUMENT}",
        "order book, pedidos, ordens, encomendas, carteira, órdenes, aufträge, commandes",
    ),
    "items": (
        "item, strip, order, fita, tira, pedido, fleje, streifen, auftrag, bande, commande, "
        f"sales order, {_DOCUMENT}",
        "orders, itens, pedidos, artículos, aufträge, positionen, articles, commandes",
    ),
    "wires": (
        "wire, order, arame, fio, pedido, alambre, draht, auftrag, fil, commande, "
        f"sales order, {_WORK_ORDER}, {_DOCUMENT}",
        "orders, arames, pedidos, alambres, drähte, aufträge, fils, commandes",
    ),
    "pieces": (
        "part, piece, panel, component, peça, pieza, teil, bauteil, pièce",
        "parts, part list, parts list, cut list, cutlist, cutting list, peças, lista de corte, "
        "piezas, despiece, teile, stückliste, zuschnittliste, holzliste, fiche de débit",
    ),
    "products": (
        "product, produto, producto, produkt, produit",
        "produtos, productos, produkte, produits",
    ),
    "coils": (
        _COIL,
        "stock, inventory, bobinas, estoque, rollos, inventario, lager, bestand, bobines",
    ),
    "stock": (
        "coil, bobina, rollo, bund, bobine",
        "coils, inventory, bobinas, estoque, rollos, inventario, lager, bestand, bobines",
    ),
    "boards": (
        "board, sheet, chapa, tablero, platte, panneau",
        "stock, stock sheets, inventory, chapas, estoque, tableros, platten, lager, panneaux",
    ),
    "bands": (
        "band, edge band, fita, canto, kante, chant",
        "edge bands, edge banding, fitas, cantos, kanten, chants",
    ),
    "heats": ("heat, corrida, colada, schmelze, coulée", "corridas, coladas, schmelzen, coulées"),
    "grades": ("grade, aço, acero, güte, nuance", "aços, aceros, calidades, güten, nuances"),
    "groups": ("group, grupo, gruppe, groupe", "grupos, gruppen, groupes"),
    "machines": ("machine, máquina, maschine", "máquinas, maschinen"),
}
"""By a list's name: what one row is called, and what the whole table is."""

_UNIT_ENDING = re.compile(r"(_(mm|kg|t|m|m3|h|s|min|minutes?|period|per))+$")


def listed(names: str) -> list[str]:
    return [name.strip() for name in names.split(",") if name.strip()]


def stem(field_name: str) -> str:
    """A field's name without its unit."""
    return _UNIT_ENDING.sub("", field_name)


def synonyms(field_name: str, field: FieldInfo) -> list[str]:
    own = mark_of(field, Called)
    short = stem(field_name)
    known = listed(FIELDS.get(short, ""))
    return [*listed(own.names if own else ""), *([] if short in known else [short]), *known]
