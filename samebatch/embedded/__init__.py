"""The PostgreSQL that Samebatch runs itself when `DATABASE_URL` is unset, as a Django database backend."""
