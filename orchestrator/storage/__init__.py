"""The database: tables, transactions and upgrades. The only package that speaks SQL."""
