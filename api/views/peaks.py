from api.views.base import Route

ROUTES: dict[str, type[Route]] = {}
