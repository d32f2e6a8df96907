from django.http import HttpResponse
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.serializers import ChoiceField

from api.serializers import intelligence as serializers
from api.views.base import Route
from api.views.queries import asked, parameters
from intelligence import filters
from intelligence.selectors.network import network
from intelligence.services import exports
from intelligence.services.upkeep import catch_up
from intelligence.views.base import beyond_scope, download


class GraphRoutes(Route):
    @extend_schema(parameters=parameters(filters.NetworkFilter), responses=serializers.GraphSerializer)
    @action(detail=False)
    def graph(self, request: Request) -> Response:
        """Cases, seizures and batches from `case` or `batch` outwards, up to 500."""
        form = asked(request, filters.NetworkFilter)
        catch_up()
        return Response(serializers.GraphSerializer(network(self.user, form.scope, **beyond_scope(form))).data)

    @extend_schema(
        parameters=[*parameters(filters.NetworkFilter), OpenApiParameter("form", enum=list(exports.FORMATS))],
        responses={(200, "application/graphml+xml"): str, (200, "text/csv"): str},
    )
    @action(detail=False)
    def export(self, request: Request) -> HttpResponse:
        """The same up to 5,000, as GraphML or as CSV of its edges or nodes."""
        form = asked(request, filters.NetworkFilter)
        chosen = ChoiceField(list(exports.FORMATS)).run_validation(request.query_params.get("form", "graphml"))
        catch_up()
        content = exports.export_network(actor=self.user, scope=form.scope, form=chosen, **beyond_scope(form))
        return download(content, *exports.FORMATS[chosen])
