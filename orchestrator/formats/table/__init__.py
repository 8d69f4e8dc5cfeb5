"""The one reader and writer of tables, and the lists that are kept in them."""
