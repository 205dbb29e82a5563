// @ts-check
// Run by ./run, in a temporary folder that holds the emgraph binary.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import test from "node:test";

import { DuckDBInstance } from "@duckdb/node-api";
import * as arrow from "apache-arrow";
import { decompress } from "fzstd";

// The copy aligns what fzstd returns.
arrow.compressionRegistry.set(arrow.CompressionType.ZSTD, { decode: (bytes) => decompress(bytes).slice() });
const duckdb = await (await DuckDBInstance.create()).connect();

/**
 * Runs a command under a small budget, and returns its "result".
 * @param {...string} args
 * @returns {Record<string, any>}
 */
function emgraph(...args) {
  return JSON.parse(execFileSync("./emgraph", [...args, "--json", "-M", "16MiB"], { encoding: "utf8", stdio: "pipe" })).result;
}

/**
 * Imports a file as arcs, and returns the graph's fingerprint.
 * @param {string} file
 * @param {string} graph
 * @returns {string}
 */
function store(file, graph = "imported.emg") {
  emgraph("import", file, "--directed", "-o", graph);
  return JSON.parse(readFileSync(`${graph}/manifest.json`, "utf8")).fingerprint;
}

/**
 * @param {string} query
 * @returns {Promise<string[][]>}
 */
async function sql(query) {
  return (await duckdb.runAndReadAll(query)).getRows().map((row) => row.map(String));
}

/**
 * Returns some columns of an Arrow file, row by row, with lists spread out.
 * @param {string} file
 * @param {...string} columns
 * @returns {string[][]}
 */
function arrowRows(file, ...columns) {
  const spread = (/** @type {unknown} */ cell) => (cell instanceof arrow.Vector ? [...cell] : [cell]);
  return arrow.tableFromIPC(readFileSync(file)).toArray().map((row) => columns.flatMap((name) => spread(row[name])).map(String));
}

/**
 * @param {string[][]} got
 * @param {string[][]} want
 */
function assertSameRows(got, want) {
  const sorted = (/** @type {string[][]} */ rows) => rows.map((row) => JSON.stringify(row)).sort();
  const [a, b] = [sorted(got), sorted(want)];
  assert.equal(a.length, b.length);
  a.forEach((row, i) => assert.equal(row, b[i]));
}

// Each kind of id, as SQL on a number x, and the Arrow types that hold it.
const idKinds = {
  numbers: { id: "(x * 3600000000000003)::UBIGINT", cell: BigInt, types: [new arrow.Uint64()] },
  signed: { id: "(x - 2000)::INTEGER", cell: Number, types: [new arrow.Int32(), new arrow.Float64()] },
  text: {
    id: `['gène ', 'a,"b"', '#', 'x' || chr(9) || chr(10)][(x % 4 + 1)::INTEGER] || x`,
    cell: String,
    types: [new arrow.Utf8(), new arrow.LargeUtf8(), new arrow.Utf8View(), new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32())],
  },
};

for (const [kind, { id, cell, types }] of Object.entries(idKinds)) {
  test(`ids that are ${kind}`, async (t) => {
    await sql(`CREATE OR REPLACE MACRO id(x) AS ${id}`);
    await sql(`CREATE OR REPLACE TABLE edges AS SELECT [{'w': i}] AS extra, id(u) AS src, id(v) AS dst
      FROM (SELECT i, (i // 8)::HUGEINT AS u, (i // 8 + 1 + (i % 8) * (i % 8))::HUGEINT AS v FROM range(40000) r(i))`);
    await sql("COPY (SELECT src, dst FROM edges) TO 'edges.csv'");
    const [want, fingerprint] = [await sql("SELECT src, dst FROM edges"), store("edges.csv", "g.emg")];

    await t.test("DuckDB's Parquet opens in emgraph", async () => {
      for (const codec of ["uncompressed", "snappy", "gzip", "zstd", "brotli", "lz4_raw"]) {
        for (const layout of ["PARQUET_VERSION V1", "PARQUET_VERSION V2, DICTIONARY_SIZE_LIMIT 1, ROW_GROUP_SIZE 15000"]) {
          await sql(`COPY edges TO 'theirs.parquet' (COMPRESSION ${codec}, ${layout})`);
          assert.equal(store("theirs.parquet"), fingerprint, `${codec}, ${layout}`);
        }
      }
      await sql("COPY (SELECT src, CASE WHEN rowid <> 99 THEN dst END AS dst FROM edges) TO 'null.parquet'");
      assert.throws(() => store("null.parquet"), /row 100, column "dst": the value is null/);
    });

    await t.test("Arrow's files and streams open in emgraph", () => {
      for (const type of types) {
        const fresh = () => (type instanceof arrow.Dictionary ? new arrow.Dictionary(type.dictionary, type.indices) : type);
        const column = (/** @type {number} */ end) => arrow.vectorFromArray(want.map((row) => cell(row[end])), fresh());
        const table = new arrow.Table({ source: column(0), target: column(1) });
        for (const layout of /** @type {const} */ (["file", "stream"])) {
          writeFileSync("theirs.arrow", arrow.tableToIPC(table, layout));
          assert.equal(store("theirs.arrow"), fingerprint, `${type} as a ${layout}`);
        }
      }
    });

    await t.test("exports and the stored graph open elsewhere", async () => {
      for (const file of ["ours.parquet", "ours.csv.gz"]) {
        emgraph("export", "g.emg", "-o", file);
        const reader = file.endsWith("parquet") ? `'${file}'` : `read_csv('${file}', all_varchar = true)`;
        assertSameRows(await sql(`SELECT source, target FROM ${reader}`), want);
      }
      emgraph("export", "g.emg", "-o", "ours.arrow");
      assertSameRows(arrowRows("ours.arrow", "source", "target"), want);
      const ids = arrowRows("g.emg/vertices.arrow", "id");
      assertSameRows(arrowRows("g.emg/edges.arrow", "src", "dst").map((edge) => edge.map((v) => ids[Number(v)][0])), want);
    });

    await t.test("results open elsewhere, with their claims", async () => {
      for (const form of ["arrow", "csv", "jsonl"]) {
        emgraph("cores", "g.emg", "-o", `cores.${form}`);
        emgraph("cliques", "g.emg", "--min-size", "3", "-o", `cliques.${form}`);
      }
      const [cores, cliques] = [arrowRows("cores.arrow", "vertex", "core"), arrowRows("cliques.arrow", "vertices")];
      assertSameRows(cores.map((row) => row.slice(0, 1)), await sql("SELECT src FROM edges UNION SELECT dst FROM edges"));
      assertSameRows(await sql("SELECT vertex, core FROM read_csv('cores.csv', all_varchar = true)"), cores);
      assertSameRows(await sql("SELECT vertex, core FROM 'cores.jsonl'"), cores);
      const members = cliques.flat().map((vertex) => [vertex]);
      assertSameRows(await sql("SELECT vertex FROM read_csv('cliques.csv', all_varchar = true)"), members);
      assertSameRows(await sql("SELECT unnest(vertices) FROM 'cliques.jsonl'"), members);
      const claims = arrow.tableFromIPC(readFileSync("cliques.arrow")).schema.metadata;
      assert.ok(cliques.length > 0);
      assert.deepEqual([claims.get("graph"), claims.get("count")], [fingerprint, String(cliques.length)]);
    });
  });
}
