"""The network in the formats that link-analysis tools read."""

import re
from collections.abc import Iterator
from dataclasses import asdict, fields
from typing import Any

from lxml import etree

from chemometrics.tables.export import csv_lines
from intelligence.selectors.network import Edge, Graph, Node

NAMESPACE = "http://graphml.graphdrawing.org/xmlns"
_TYPES = {
    "double": ("latitude", "longitude", "log10_lr", "similarity"),
    "long": ("record", "step", "samples"),
    "boolean": ("restricted", "simulated", "confirmed"),
}
_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def graphml(graph: Graph, note: str) -> bytes:
    root = etree.Element(f"{{{NAMESPACE}}}graphml", nsmap={None: NAMESPACE})

    def add(parent: Any, tag: str, **attributes: str) -> Any:
        return etree.SubElement(parent, f"{{{NAMESPACE}}}{tag}", attributes)

    parts = (("node", Node, graph.nodes, ("id",)), ("edge", Edge, graph.edges, ("source", "target")))
    for tag, kind, _, own in parts:
        for name in (field.name for field in fields(kind) if field.name not in own):
            typed = next((key for key, names in _TYPES.items() if name in names), "string")
            add(root, "key", id=f"{tag}_{name}", **{"for": tag, "attr.name": name, "attr.type": typed})
    body = add(root, "graph", id="samebatch", edgedefault="undirected")
    add(body, "desc").text = note
    for tag, _, rows, own in parts:
        for values in map(asdict, rows):
            element = add(body, tag, **{name: values.pop(name) for name in own})
            for name, value in values.items():
                if value is not None and value != "":
                    text = str(value).lower() if isinstance(value, bool) else str(value)
                    add(element, "data", key=f"{tag}_{name}").text = _NOT_XML.sub("\ufffd", text)
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def nodes_csv(graph: Graph) -> Iterator[str]:
    return csv_lines([field.name for field in fields(Node)], (asdict(node).values() for node in graph.nodes))


def edges_csv(graph: Graph) -> Iterator[str]:
    """Each row names both its ends, so that the file serves alone."""
    nodes = {node.id: node for node in graph.nodes}

    def row(edge: Edge) -> list[object]:
        source, target = nodes[edge.source], nodes[edge.target]
        seizure = source if source.kind == "seizure" else target
        ends = [source.kind, source.label, target.kind, target.label]
        return [*asdict(edge).values(), *ends, seizure.seized_on, seizure.restricted, seizure.simulated]

    ends = ["source_kind", "source_label", "target_kind", "target_label", "seized_on", "restricted", "simulated"]
    return csv_lines([*(field.name for field in fields(Edge)), *ends], map(row, graph.edges))
