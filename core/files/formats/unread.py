"""Formats that are not read. Each is refused by name, so that none passes for a list of edges."""

from __future__ import annotations

import re

from ..sources.source import Source
from ..sources.text import opening_text

__all__ = ["refuse_unread"]

_BINARY = {
    "Arrow IPC (Feather)": rb"ARROW1\0|FEA1\0|\xff{4}..\0\0\x10\0\0\0",
    "Avro": rb"Obj\x01",
    "ORC": rb"ORC[\x00-\x08\x0b-\x1f]|ORC\n[\x00-\x08]",
    "HDF5": rb"\x89HDF\r\n",
    "SQLite": rb"SQLite format 3\0",
    "DuckDB": rb".{8}DUCK.\0\0\0",
    "NumPy": rb"\x93NUMPY",
    "pickle": rb"\x80[\x04\x05]\x95|\x80[\x02\x03][c}\](]",
    "MATLAB": rb"MATLAB \d\.\d MAT-file",
    "R data": rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]",
    "Stata": rb"<stata_dta>",
    "SPSS": rb"\$FL[23]@",
    "graph-tool": rb"\xe2\x9b\xbe gt",
    "pcap": rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\x0a\x0d\x0d\x0a.{4}(M<\+\x1a|\x1a\+<M)",
    "PDF": rb"%PDF-\d",
}
_REMARKS = r"(?:\s*+(?://[^\r\n]*+|#[^\r\n]*+|/\*.*?\*/))*+\s*+"
_TEXT = {
    "Graphviz DOT": _REMARKS + r'(?i:(strict\s+)?(di)?graph)\b\s*+("[^"]*+"|\w*+)\s*+\{',
    "UCINET DL": r"(?i)\s*dl[\s,]+(n[mrc]?\s*=|n\s+\d+\s+(format|labels|data)\b|format\s*=)",
    "GDF": r"(?i)\s*(node|edge)def>",
    "Netdraw VNA": r"(?i)\s*\*(node|tie) (data|properties)",
    "LEDA": _REMARKS + r"LEDA\.GRAPH",
    "Tulip TLP": r'\s*\(tlp\s+"',
    "DIMACS": r"(?:\s*+c(?![^ \t\r\n])[^\r\n]*+)*+\s*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+\s",
    # Without its header, a letter for the count of vertices, and then six pairs in each other.
    "graph6": r">>(di)?(graph|sparse)6<<|(:[?-~]{2,}|~[?-~]{300,}|"
    + "|".join(f"{re.escape(chr(63 + n))}[?-~]{{{-(n * (1 - n) // 12)}}}" for n in range(2, 63))
    + r")\s*\Z",
    "Harwell-Boeing": r"[^\n]{,80}\r?\n[ \d]+\r?\n[RCPI][SUHZR][AE] +\d+ +\d+",
    "RDF (Turtle or N-Triples)": _REMARKS
    + r"(@prefix |@base |PREFIX \w*: *<|(<\w+:\S*>|_:\w+) +<\w+:\S*> .* \.\s)",
    "Cytoscape SIF": r"(?:\S++[ \t]++(?:p[pd]|interacts)[ \t]++[^\d\s][^\r\n]*+\s++){2}",
    "LGL": r"(?:# \S++\s++(?:[^#\s\d][^\s,;|]*+(?: [\d.]++)?[\r\n]++)++){2}",
    "TSPLIB": r"NAME *:.*\bDIMENSION *:",
    "SteinLib STP": r"(?i)33D32945 STP",
    "Cypher": _REMARKS + r"(CREATE|MERGE|MATCH) *\(",
    "Mermaid": r"\s*(graph|flowchart) (TB|TD|BT|RL|LR);?\s.*(-->|---)",
    "node-link JSON": r'\s*\{\s*"(directed|multigraph|graph|nodes|links|edges|elements)"\s*:'
    r'(?=(.*"(nodes|links|edges)"\s*:)?\s*\[\s*\{)',
    "XGMML": r"(?i)\s*<.*xgmml",
    "GXL": r"\s*<.*<gxl\b|\s*<gxl\b",
}


def refuse_unread(source: Source, *, graphs: bool) -> None:
    """Raise `InputError` if the file opens as a binary format, or with `graphs` as any, does."""
    advice = "which is not read; save its edges as CSV, Parquet or GraphML"
    for name, pattern in _BINARY.items():
        if re.match(pattern, source.head, re.DOTALL):
            raise source.error(f"its format is {name}, {advice}")
    text = opening_text(source) + "\n"
    for name, words in _TEXT.items() if graphs else ():
        if re.match(words, text, re.DOTALL):
            remedy = "if it is a list of edges, give --input-format edge-list"
            raise source.error(f"its format is {name}, {advice}; {remedy}")
