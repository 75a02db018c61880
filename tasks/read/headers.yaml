# Headers that mean one of our columns, best first. Our own name comes first, unless it is listed.
# Case, accents, spaces and punctuation do not count, nor "Order Lines/" before or "(...)" after a header.
# Columns that tasks/tables.py does not declare are folded into declared ones by tasks/read/habits.py.

orders: &orders
  order_id: [
    order number, order no, order nr, order reference, order ref, sales order, sales order no,
    sales order number, sales order id, sales document, sales doc, sales document no, sales document number,
    SD document, SD doc, VBELN, document no, document number, doc no, doc number, docnum, tranid,
    SO, SO no, SO number, SO id, order, order num, order code, order name, transaction number,
    Auftrag, Auftragsnummer, Auftragsnr, Auftrags Nr, Verkaufsbeleg, Vertriebsbeleg, Verkaufsbel, Kundenauftrag,
    Belegnr, Belegnummer, Auftragsreferenz, commande, no commande, numéro de commande, pedido,
    número de pedido, ordine, ordernummer, customer order, work order, job, job no, job number, job id,
    document, parent, reference, ref, number, num, PO, PO number, PO no, ID, name, "no"]
  product: [
    product code, product/internal reference, product/default_code, product, product id, product no,
    product number, internal reference, default code, item code, material, material number, material no,
    material code, material id, MATNR, SKU, part number, part no, part code, part id, stock code, article number, article no,
    article code, item number, item no, item id, item name/number, Artikelnummer, Artikelnr, Art Nr,
    Materialnummer, Materialnr, Sachnummer, Teilenummer, product variant, article, Artikel, Produkt, produit,
    code article, producto, artículo, articolo, prodotto, produto, part, item, product/display name,
    product template, product name, item name, code, "no", Nr]
  quantity: [
    order quantity, order qty, ordered quantity, ordered qty, quantity ordered, qty ordered, qty,
    product_uom_qty, KWMENG, cumulative order quantity, ordered, quantity in transaction units,
    requested quantity, required quantity, required qty, qty required, sales qty, demand, Auftragsmenge,
    Bestellmenge, Menge, Anzahl, Stückzahl, quantité, qté, cantidad, quantità, quantidade, aantal, pieces, pcs]
  outstanding: [
    outstanding quantity, outstanding qty, qty outstanding, quantity outstanding, outstanding, open quantity,
    open qty, qty open, quantity open, open order quantity, open delivery quantity, qty to deliver,
    quantity to deliver, to deliver, pending qty, pending quantity, qty pending, remaining quantity,
    remaining qty, quantity remaining, qty remaining, remaining, balance qty, balance quantity,
    undelivered qty, Restmenge, Restauftragsmenge, offene Menge, reste à livrer, cantidad pendiente]
  due: [
    due date, due at, due on, due by, date due, delivery date, deliv date, dlv date, del date,
    item delivery date, commitment date, promised delivery date, promised date, promise date,
    confirmed delivery date, requested delivery date, req delivery date, req deliv date, req dlv dt,
    reqd deliv date, planned delivery date, expected delivery date, expected ship date, shipment date, ship date,
    shipping date, planned shipment date, requested ship date, ship by, ship by date, deliver by,
    supply required by date, required date, required by, date required, reqd by date, requested date,
    request date, need by, need by date, needed by, need date, deadline, expected date, schedule line date,
    first delivery date, first date, scheduled date, schedule date, EDATU, VDATU, LFDAT, goods issue date,
    due date/receive by, Liefertermin, Lieferdatum, Wunschlieferdatum, Wunschliefertermin, Wunschtermin,
    Warenausgangsdatum, Fälligkeitsdatum, Fälligkeit, fällig, Termin, date de livraison, échéance,
    fecha de entrega, fecha entrega, data di consegna, data consegna, data de entrega, leverdatum]
  line: [
    line no, line number, line nr, line id, line num, order line, order line no, sales order line, SO line,
    line sequence number, sales document item, sales order item, order item, SD item, POSNR, position, pos,
    pos no, Positionsnummer, Zeilennr, ligne, línea, riga, itm, idx, item, item no, item number]
  release: [
    release date, release at, release time, earliest start, earliest start date, not before, start no earlier than,
    Freigabedatum, frühester Start]
  weight: [order weighting, priority weight, Gewichtung]
  delivered: [
    delivered quantity, delivered qty, quantity delivered, qty delivered, delivery quantity, delivery qty,
    deliv qty, quantity shipped, qty shipped, shipped quantity, shipped qty, shipped,
    quantity fulfilled/received, quantity fulfilled, qty fulfilled, fulfilled quantity, fulfilled qty,
    fulfilled, quantityshiprecv, already delivered, dispatched qty, despatched qty, gelieferte Menge,
    Menge geliefert, geliefert, Liefermenge, quantité livrée, livré, cantidad entregada, entregado]
  unit: [
    sales unit, sales UoM, UoM, unit of measure code, unit of measure, product_uom, product_uom_id, UoM code,
    units, U/M, UM, SU, VRKME, order unit, Verkaufsmengeneinheit, Mengeneinheit, Einheit, Einheitencode, ME, VME,
    unité, unité de mesure, unidad, unidad de medida, unità]
  status: [
    order status, sales order status, SO status, state, document status, overall status,
    overall processing status, GBSTK, Gesamtstatus, Auftragsstatus, statut, état, estado, stato]
  customer: [
    customer name, sell-to customer name, sold-to party name, name of sold-to party, sold-to name, client,
    client name, customer/project, customer:job, partner, partner_id, sold-to party, sold-to pt, sold-to,
    sell-to customer no, customer no, customer number, customer code, customer id, KUNNR, entity, name 1,
    ship-to name, ship-to party, Kunde, Kundenname, Auftraggeber, Debitor, cliente, klant, name]
  line_status: [line status, item status, overall status item, overall item status, GBSTA, Positionsstatus]
  delivery_status: [delivery status, overall delivery status, fulfillment status, LFSTA, LFGSA, Lieferstatus]
  document_type: [document type, transaction type, sales document type, Belegart]
  line_type: [type, line type, item type, display type, Art]
  rejected: [
    reason for rejection, rejection reason, rejection reason description, reason for rej, Rj, ABGRU, Absagegrund]
  held: [delivery block, on hold, hold, LIFSK, Liefersperre]
  closed: [closed, is closed, line closed, completely shipped, cancelled, canceled, is cancelled]

new_orders: *orders

inventory:
  product: [
    product code, product/internal reference, product/default_code, product, product id, product no,
    product number, internal reference, default code, item code, material, material number, material no,
    material code, material id, MATNR, SKU, part number, part no, part code, part id, stock code, article number, article no,
    article code, item number, item no, item id, item name/number, Artikelnummer, Artikelnr, Art Nr,
    Materialnummer, Materialnr, Sachnummer, Teilenummer, product variant, article, Artikel, Produkt, produit,
    code article, producto, artículo, articolo, prodotto, produto, part, item, code, "no", Nr, display name,
    product name, item name, name]
  quantity: [
    unrestricted, unrestricted use, unrestricted stock, unrestricted-use stock, unrestr, LABST, frei verwendbar,
    location on hand, on hand, quantity on hand, qty on hand, on hand quantity, on hand qty, stock on hand,
    inventory on hand, on hand stock, QOH, SOH, actual qty, actual quantity, balance qty, bal qty,
    balance quantity, closing qty, closing stock, closing balance, inventory, inventory quantity, in stock,
    qty in stock, quantity in stock, stock quantity, stock qty, stock level, current stock, physical stock,
    physical inventory, qty, inventoried quantity, qty_available, stock, balance, Lagerbestand, Bestand,
    Menge, Anzahl, quantité, quantité en stock, qté, cantidad, existencias, giacenza, quantità, quantidade,
    voorraad, aantal, pieces, pcs]
  remaining: [remaining quantity, remaining qty, Restmenge]
  free: [
    available quantity, available qty, quantity available, qty available, available, location available,
    available stock, free to use, free to use quantity, free qty, free stock, verfügbar]
  reserved: [
    reserved quantity, reserved qty, reserved, committed, quantity committed, location committed, allocated,
    reserviert]
  location: [
    location code, storage location, stor loc, SLoc, LGORT, location_id, inventory location, warehouse,
    warehouse code, bin, bin code, bin number, store, Lagerort, Lagerortcode, Lager, emplacement, ubicación,
    almacén, magazzino]
  status: [
    stock status, inventory status, stock type, stock category, quality status, lot status, batch status,
    Bestandsart, statut, estado]
  unit: [
    stock UoM, base unit of measure, base unit, BUn, MEINS, UoM, unit of measure code, unit of measure,
    product_uom_id, stock unit, primary stock unit, units, U/M, UM, Basismengeneinheit, Basiseinheit, BME,
    Mengeneinheit, Einheit, ME, unité, unité de mesure, unidad, unidad de medida, unità]
  available_at: [
    available from, available on, available date, date available, availability date, expected receipt date,
    expected arrival, expected date, ETA, arrives, arrives at, verfügbar ab]
  blocked: [blocked, is blocked, on hold, quarantined, gesperrt]

progress:
  lot: [lot id, lot no, lot number, batch]
  step: [operation]
  status: [state]
  machine: [work center, work centre, workstation]
  at: [time, timestamp, reported at]
  quantity_done: [qty done, done quantity, completed qty, quantity completed]
  quantity: [qty]

pins:
  lot: [lot id, lot no, lot number, batch]
  step: [operation]
  machine: [work center, work centre, workstation]
  starts_at: [start, starts, start time, starts_local]

products:
  product: &product [
    product code, product id, item code, item no, material, SKU, part number, part no, article, item]
  min_lot: [minimum lot, min lot size, minimum lot size]
  max_lot: [maximum lot, max lot size, maximum lot size]
  lot_multiple: [order multiple, rounding value]
  unit: &unit [UoM, unit of measure, base unit, base unit of measure, stock UoM]

machines:
  machine: &machine [machine id, machine code, work center, work centre, workstation]
  group: [machine group]

routings:
  product: *product
  step: [operation]
  machine: *machine

changeovers:
  machine: *machine
  from: [from family]
  to: [to family]
  time: [duration, changeover time]

calendars:
  days: [day, weekdays]
  start: [start time, from]
  end: [end time, to, until]

downtime:
  resource: [machine, work center, work centre, workstation]
  start: [start time, start date, starts_at, from]
  end: [end time, end date, ends_at, to, until]

units:
  product: *product
  unit: *unit
  factor: [conversion factor, qty per unit of measure]

bom:
  product: [parent, parent item]
  component: [component item, child]
  quantity: [qty, quantity per, qty per]
  step: [operation]
