"""The result folder: its tables, its summary and the saved fit."""
