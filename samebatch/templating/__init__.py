"""Django's templates, drawn several times as fast, and to the same letter.

Django parses them as usual. The first time that a list of nodes is drawn in a language, it is turned into plain
functions, and what is always the same, such as fixed words and addresses, into text. Any other tag is left to Django.
"""

from typing import Any

from django.template.base import Node, Template
from django.template.loaders import cached

from samebatch.templating.nodes import Compiled


class Loader(cached.Loader):
    def get_template(self, template_name: str, skip: Any = None) -> Template:
        template = super().get_template(template_name, skip)
        if not isinstance(template.nodelist, Compiled):
            for node in template.nodelist.get_nodes_by_type(Node):
                vars(node).update(
                    {name: Compiled(vars(node)[name]) for name in node.child_nodelists & vars(node).keys()}
                )
            template.nodelist = Compiled(template.nodelist)
        return template
