"""Writes one graph through the usual Python libraries, and checks what emgraph makes of each file.

A file must give that graph, or be refused with exit code 65 and a message that names it. Forms that
leave no doubt must be read without a warning. Another graph is a failure, even with a warning.

Usage: python writers.py EMGRAPH. With VERBOSE=1 it prints each refusal, and names each file with a warning.
"""

import csv
import enum
import io
import json
import os
import pickle
import random
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import duckdb
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
import scipy.io
import scipy.sparse

VERTICES = 40
Edges = set[frozenset[str]]


class Expect(enum.Enum):
    """The least that emgraph must do with a file. Reading it right in silence always passes."""

    READ = "read it right without a warning"
    READ_OR_REFUSE = "read it right, or refuse it"


@dataclass
class Form:
    """One way to write the graph."""

    name: str
    write: Callable[[str], object]
    expect: Expect
    first_id: int = 0  # some formats number the vertices from 1


def make_graph() -> nx.Graph:
    """Returns a connected graph whose weights are whole numbers that could pass for ids."""
    graph = nx.Graph()
    graph.add_nodes_from(range(VERTICES))
    rng = random.Random(1)
    for u, v in nx.barabasi_albert_graph(VERTICES, 3, seed=1).edges:
        graph.add_edge(u, v, weight=rng.randrange(1, 10))
    return graph


def pandas_forms(frame: pd.DataFrame, expect: Expect) -> Iterator[Form]:
    for index, header in product([False, True], repeat=2):
        # Without a header, an index could be the first end, and the edge 0,1 could be a header.
        least = expect if header else Expect.READ_OR_REFUSE
        for extension, sep in [("csv", ","), ("tsv", "\t")]:
            yield Form(f"pandas-index{index:d}-header{header:d}.{extension}",
                       lambda p, i=index, h=header, s=sep: frame.to_csv(p, index=i, header=h, sep=s), least)
    yield Form("pandas.csv.gz", frame.to_csv, expect)
    yield Form("pandas-reset-index.csv", lambda p: frame.reset_index().to_csv(p, index=False), expect)
    yield Form("pandas.parquet", frame.to_parquet, expect)
    yield Form("pandas-index.parquet", lambda p: frame.to_parquet(p, index=True), expect)
    yield Form("pandas-floats.parquet", frame.astype(float).to_parquet, expect)
    yield Form("pandas.feather", frame.to_feather, expect)
    yield Form("pandas.jsonl", lambda p: frame.to_json(p, orient="records", lines=True), expect)
    yield Form("pandas-records.json", lambda p: frame.to_json(p, orient="records"), expect)
    for orient in ["columns", "index", "split", "table", "values"]:
        yield Form(f"pandas-{orient}.json", lambda p, o=orient: frame.to_json(p, orient=o), Expect.READ_OR_REFUSE)
    yield Form("pandas.pkl", frame.to_pickle, Expect.READ_OR_REFUSE)


def polars_forms(frame: pl.DataFrame, expect: Expect) -> Iterator[Form]:
    yield Form("polars.csv", frame.write_csv, expect)
    yield Form("polars-header0.csv", lambda p: frame.write_csv(p, include_header=False), Expect.READ_OR_REFUSE)
    yield Form("polars-index.csv", frame.with_row_index().write_csv, expect)
    yield Form("polars.parquet", frame.write_parquet, expect)
    yield Form("polars-index.parquet", frame.with_row_index().write_parquet, expect)
    yield Form("polars.arrow", frame.write_ipc, expect)
    yield Form("polars.arrows", frame.write_ipc_stream, expect)
    yield Form("polars.jsonl", frame.write_ndjson, expect)
    yield Form("polars.json", frame.write_json, expect)
    yield Form("polars.avro", frame.write_avro, Expect.READ_OR_REFUSE)


def pyarrow_forms(table: pa.Table, expect: Expect) -> Iterator[Form]:
    def write_ipc(path: str) -> None:
        with pa.ipc.new_file(path, table.schema) as writer:
            writer.write_table(table)

    yield Form("pyarrow.csv", lambda p: pyarrow.csv.write_csv(table, p), expect)
    yield Form("pyarrow.parquet", lambda p: pyarrow.parquet.write_table(table, p), expect)
    yield Form("pyarrow.arrow", write_ipc, expect)
    yield Form("pyarrow-hive", lambda p: pyarrow.parquet.write_to_dataset(table, p, table.column_names[:1]), expect)


def duckdb_forms(table: pa.Table, expect: Expect) -> Iterator[Form]:
    def copy(options: str, query: str = "FROM edges") -> Callable[[str], object]:
        return lambda p: duckdb.connect().register("edges", table).execute(f"COPY ({query}) TO '{p}' ({options})")

    by_source = f'PARTITION_BY ("{table.column_names[0]}")'
    yield Form("duckdb.csv", copy("FORMAT csv"), expect)
    yield Form("duckdb.parquet", copy("FORMAT parquet"), expect)
    yield Form("duckdb.jsonl", copy("FORMAT json"), expect)
    yield Form("duckdb.json", copy("FORMAT json, ARRAY true"), expect)
    yield Form("duckdb-hive", copy(f"FORMAT parquet, {by_source}"), expect)
    yield Form("duckdb-hive-csv", copy(f"FORMAT csv, {by_source}"), expect)
    yield Form("duckdb-hive-doubles", copy(f"FORMAT parquet, {by_source}", "SELECT COLUMNS(*)::DOUBLE FROM edges"), expect)


def table_forms(rows: np.ndarray, named: bool) -> Iterator[Form]:
    """Yields an edge list with the usual names, or with those that each library makes up."""
    width = rows.shape[1]

    def names(made_up: str) -> list[str]:
        return ["source", "target", "weight"][:width] if named else [made_up.format(i) for i in range(width)]

    expect = Expect.READ if named else Expect.READ_OR_REFUSE
    yield from pandas_forms(pd.DataFrame(rows, columns=names("") if named else None), expect)
    yield from polars_forms(pl.DataFrame(rows, schema=names("column_{}"), orient="row"), expect)
    yield from pyarrow_forms(pa.table(list(rows.T), names("f{}")), expect)
    yield from duckdb_forms(pa.table(list(rows.T), names("column{}")), expect)


def networkx_forms(graph: nx.Graph) -> Iterator[Form]:
    for extension, write in [
        ("edgelist", nx.write_edgelist), ("txt", nx.write_weighted_edgelist), ("adjlist", nx.write_adjlist),
        ("gml", nx.write_gml), ("graphml", nx.write_graphml), ("gexf", nx.write_gexf), ("net", nx.write_pajek),
    ]:
        yield Form(f"networkx.{extension}", lambda p, w=write: w(graph, p), Expect.READ)
    for name, write in [
        ("multiline.adjlist", nx.write_multiline_adjlist), ("adjlist.txt", nx.write_adjlist),
        ("graph6.g6", nx.write_graph6), ("sparse6.s6", nx.write_sparse6),
        ("comma.csv", lambda g, p: nx.write_edgelist(g, p, delimiter=",")),
        ("pickle.gpickle", lambda g, p: Path(p).write_bytes(pickle.dumps(g))),
        ("adjacency.csv", lambda g, p: nx.to_pandas_adjacency(g).to_csv(p)),
        ("adjacency.parquet", lambda g, p: nx.to_pandas_adjacency(g).to_parquet(p)),
    ]:
        yield Form(f"networkx-{name}", lambda p, w=write: w(graph, p), Expect.READ_OR_REFUSE)
    for data, expect in [
        (nx.node_link_data, Expect.READ), (nx.adjacency_data, Expect.READ_OR_REFUSE), (nx.cytoscape_data, Expect.READ_OR_REFUSE),
        (nx.to_dict_of_lists, Expect.READ_OR_REFUSE), (nx.to_dict_of_dicts, Expect.READ_OR_REFUSE),
    ]:
        yield Form(f"networkx-{data.__name__}.json", lambda p, d=data: Path(p).write_text(json.dumps(d(graph))), expect)


def scipy_forms(graph: nx.Graph, rows: np.ndarray) -> Iterator[Form]:
    matrix = nx.to_scipy_sparse_array(graph)
    for layout in ["csr", "csc", "coo", "bsr", "dia"]:
        expect = Expect.READ_OR_REFUSE if layout in ["bsr", "dia"] else Expect.READ
        yield Form(f"scipy-{layout}.npz", lambda p, f=layout: scipy.sparse.save_npz(p, matrix.asformat(f)), expect)
    yield Form("scipy.mtx", lambda p: scipy.io.mmwrite(p, matrix), Expect.READ, first_id=1)
    yield Form("scipy-dense.mtx", lambda p: scipy.io.mmwrite(p, matrix.toarray()), Expect.READ_OR_REFUSE, first_id=1)
    yield Form("scipy.mat", lambda p: scipy.io.savemat(p, {"A": matrix}), Expect.READ_OR_REFUSE)
    yield Form("numpy.txt", lambda p: np.savetxt(p, rows), Expect.READ)
    yield Form("numpy.npy", lambda p: np.save(p, rows), Expect.READ_OR_REFUSE)
    yield Form("numpy-transposed.npy", lambda p: np.save(p, rows.T), Expect.READ_OR_REFUSE)
    yield Form("numpy-dense.npy", lambda p: np.save(p, matrix.toarray()), Expect.READ_OR_REFUSE)


def all_forms(weighted: nx.Graph) -> Iterator[tuple[str, Form]]:
    """Yields each form after the name of a folder for it."""
    rows = np.array(list(weighted.edges(data="weight")))
    bare = nx.create_empty_copy(weighted)
    bare.add_edges_from(weighted.edges)
    for kind, graph, columns in [("bare", bare, rows[:, :2]), ("weighted", weighted, rows)]:
        yield from ((f"{kind}-named", form) for form in table_forms(columns, named=True))
        yield from ((f"{kind}-unnamed", form) for form in table_forms(columns, named=False))
        yield from ((kind, form) for form in [*networkx_forms(graph), *scipy_forms(graph, columns)])


def judge(emgraph: str, path: Path, form: Form, graph: nx.Graph) -> tuple[str, str | None]:
    """Returns what became of a file, and the fault if that is less than its form expects."""
    out = path.with_name(f"{path.name}.read.csv")
    run = subprocess.run([emgraph, "export", path, "-o", out, "--json", "-M", "16MiB"], capture_output=True, text=True, check=False)
    if run.returncode != 0:
        explained = run.returncode == 65 and path.name in run.stderr
        if os.environ.get("VERBOSE"):
            print(run.stderr, end="")
        return "refused", None if explained and form.expect != Expect.READ else f"exit {run.returncode}: {run.stderr}"
    warnings = json.loads(run.stdout)["warnings"]
    want: Edges = {frozenset(str(end + form.first_id) for end in edge) for edge in graph.edges}
    got: Edges = {frozenset(row) for row in list(csv.reader(io.StringIO(out.read_text())))[1:]}
    if got != want:
        return "misread with a warning" if warnings else "misread", f"another graph: {run.stderr}"
    if warnings:
        return "read with a warning", f"a warning: {run.stderr}" if form.expect == Expect.READ else None
    return "read", None


def main(emgraph: str) -> int:
    graph = make_graph()
    with tempfile.TemporaryDirectory() as work:
        files = [(Path(work, folder, form.name), form) for folder, form in all_forms(graph)]
        for path, form in files:
            path.parent.mkdir(exist_ok=True)
            form.write(str(path))
        with ThreadPoolExecutor(2) as pool:
            verdicts = list(pool.map(lambda file: judge(emgraph, *file, graph), files))
    for (path, form), (outcome, fault) in zip(files, verdicts, strict=True):
        if fault:
            print(f"FAIL {path.relative_to(work)}: emgraph must {form.expect.value}, and gave {fault.strip()}")
        elif outcome != "read" and os.environ.get("VERBOSE"):
            print(f"{path.relative_to(work)}: {outcome}")
    outcomes = Counter(outcome for outcome, _ in verdicts)
    print(f"{len(files)} files:", ", ".join(f"{count} {outcome}" for outcome, count in outcomes.most_common()))
    return int(any(fault for _, fault in verdicts))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
