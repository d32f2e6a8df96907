"""What repeated runs of a control material tell: a chart's limits, and a table's drift."""
