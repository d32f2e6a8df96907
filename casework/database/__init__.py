"""PostgreSQL beyond the ORM: locks, COPY, prepared statements and text search. It knows none of our models."""
