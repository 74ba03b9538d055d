"""Shift-map editing (Pritch, Kav-Venaki and Peleg 2009)."""
