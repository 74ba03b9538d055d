"""Shift-map editing (Pritch, Kav-Venaki and Peleg 2009).

Each pixel of the result is a copy of one in the source, and its label is the shift between the two.
`energy` holds the paper's equations, and `labelling` and `moves` minimise them with graph cuts.
The applications are `resize` (§4.1), `rearrange` (§4.2), `fill` (§4.3) and `compose` (§4.4).
"""
