// A report on paper. All its text comes in as JSON data.
#let doc = json(bytes(sys.inputs.document))
#let words = doc.words
#let muted = luma(80)
#let rule = 0.4pt + luma(170)

#set document(title: doc.number + ": " + doc.title, author: doc.author)
#set text(font: "DejaVu Sans", size: 9pt, lang: doc.language.split("-").first(), fallback: false, ligatures: false)
#set par(leading: 0.6em, spacing: 0.85em)
#set page(
  paper: "a4",
  margin: (x: 20mm, top: 20mm, bottom: 22mm),
  header: text(8pt, weight: "bold", {
    if doc.draft { words.draft }
    h(1fr)
    if doc.simulated { words.simulated }
  }),
  footer: context text(8pt, fill: muted, grid(
    columns: (1fr, auto),
    column-gutter: 1em,
    words.report,
    [#words.page #counter(page).display() #words.of #counter(page).final().first()],
  )),
)
#show heading: set block(above: 1.5em, below: 0.8em)
#show heading.where(level: 1): set text(11.5pt)
#show heading.where(level: 2): set text(9.5pt)
// A hash stays on one line. Any other very long word may break anywhere, so that it stays on the page.
#show regex("\\S{33,}"): word => {
  if word.text.match(regex("^[0-9a-f]{64}$")) != none {
    text(font: "DejaVu Sans Mono", 8pt, word)
  } else {
    word.text.clusters().map(box).join()
  }
}

#let cell(value) = if type(value) == dictionary { value.text } else { value }

#let paragraph(block) = par({
  if block.opinion { strong(words.opinion + ": ") }
  if block.at("lead", default: "") != "" { strong(block.lead) + " " }
  block.text
})

// A short list stays on one page. A long one must break, or it would run off it.
#let lines-of(text) = text.split("\n").len() + text.len() / 60
#let facts(rows) = block(breakable: rows.map(row => lines-of(cell(row.last()))).sum(default: 0) > 14, table(
  columns: (44mm, 1fr),
  stroke: none,
  inset: (left: 0pt, right: 6pt, y: 2.4pt),
  ..rows.map(((name, value)) => (text(fill: muted, name), cell(value))).flatten(),
))

#let rows(block) = {
  set text(8pt)
  let places = range(block.header.len())
  // Each column gets room for its longest word, and some of what its longest cell would like.
  let share(place) = {
    let cells = block.rows.map(row => cell(row.at(place)))
    let longest(texts) = calc.max(1, ..texts.map(text => text.clusters().len()))
    let word = longest((..cells, block.header.at(place)).join(" ").split().filter(word => word.len() < 33))
    word + 3 + calc.max(0, calc.min(longest(cells), 45) - word) * 0.35
  }
  table(
    columns: places.map(place => share(place) * 1fr),
    align: places.map(place => if place in block.numbers { right } else { left }),
    stroke: (x, y) => (bottom: if y == 0 { 0.7pt } else { rule }),
    inset: (x, y) => (left: if x - 1 in block.numbers and x not in block.numbers { 8pt } else { 3.5pt }, right: 3.5pt, y: 3.2pt),
    table.header(..block.header.map(strong)),
    ..block.rows.map(row => {
      let long = row.any(value => lines-of(cell(value)) > 8)
      row.map(value => table.cell(breakable: long, cell(value)))
    }).flatten(),
  )
}

#let picture(shown) = block(breakable: false, {
  image(bytes(shown.svg), format: "svg", width: 100%, alt: shown.caption)
  text(8pt, fill: muted, shown.caption)
})

#grid(
  columns: (1fr, auto),
  column-gutter: 1em,
  [#text(12pt, weight: "bold", doc.laboratory.name) \ #text(fill: muted, doc.laboratory.address)],
  if doc.logo != none { image(bytes(doc.logo), width: 50mm, height: 16mm, fit: "contain") },
)
#line(length: 100%, stroke: 0.8pt)
#block(above: 1.2em, text(15pt, weight: "bold", doc.title))
#block(text(11pt, doc.number))
#let first-page() = [
  #facts(doc.particulars.rows)

  #if doc.question != "" [
    = #words.question
    #doc.question
  ]

  = #words.findings
  #for finding in doc.findings {
    // Only a result gets the bar.
    let look = if finding.at("kind", default: "result") == "result" { (fill: luma(244), stroke: (left: 2pt)) } else { (stroke: rule) }
    block(width: 100%, inset: 8pt, ..look, {
      block(sticky: true, text(10pt, weight: "bold", finding.title))
      finding.statements.map(paragraph).join()
    })
  }

  #if doc.reservations.len() > 0 [
    = #words.reservations
    #list(..doc.reservations)
  ]

  #block(above: 1.4em, breakable: false, {
    [#metadata(none) <signed>]
    par(words.only_tested)
    for analyst in doc.analysts {
      par[#text(fill: muted, analyst.capacity) #strong(analyst.name). #analyst.position. #text(8pt, analyst.qualifications)]
    }
    let signer(one) = {
      [#text(fill: muted, one.capacity) #strong(one.name) \ #one.position \ #text(8pt, one.qualifications)]
    }
    let signature(one) = {
      v(7mm)
      block(below: 3pt, line(length: 100%, stroke: 0.5pt))
      text(7.5pt, fill: muted, (words.signature, one.signed).filter(part => part != "").join(". "))
    }
    if doc.signers.len() > 0 {
      grid(columns: (1fr, 1fr), column-gutter: 10mm, inset: (top: 3pt), ..doc.signers.map(signer), ..doc.signers.map(signature))
    } else {
      facts(((words.written, doc.author), (words.authorised, if doc.draft { words.nobody } else { doc.approved_by })))
    }
  })

  // Below the signatures, since they do not cover it.
  #for remark in doc.remarks {
    block(above: 1.4em, width: 100%, inset: 8pt, stroke: (thickness: 0.6pt, dash: "dashed"), {
      block(sticky: true, strong(remark.title))
      set text(8.5pt, fill: muted)
      remark.statements.map(paragraph).join()
    })
  }

  // Signatures that have run on to a second page do not stand there alone.
  #context if doc.sections.len() > 1 and query(<signed>).first().location().page() == 1 { pagebreak(weak: true) }
]

#if not doc.at("plain", default: false) { first-page() }
#for (place, section) in doc.sections.enumerate(start: 1) {
  heading(level: 1, str(place) + ". " + section.title)
  for block in section.blocks {
    if block.type == "heading" { heading(level: 2, block.text) }
    if block.type == "paragraph" { paragraph(block) }
    if block.type == "facts" { facts(block.rows) }
    if block.type == "table" { rows(block) }
    if block.type == "picture" { picture(block) }
  }
}

// It takes no room, so that it never gets a page of its own.
#block(above: 0pt, width: 100%, height: 0pt, std.place(top + center, dy: 0.9em, strong("— " + words.end + " —")))
