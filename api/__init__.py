"""The REST API: serializers and views only. Writes go through the same services as the pages."""
