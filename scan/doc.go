// Package scan is an external-memory machine: a memory budget M, a block size B, scratch
// disks, and counters of every byte moved.
//
// A pipeline is a chain of stages ([Machine.Stage]). A stage reserves memory before it
// allocates ([Machine.Reserve], [Alloc]), reads batches of records from a [Stream], and writes
// them to a [Writer] or to a sorter of package emsort.
//
// # Errors
//
// Streams, writers and sorters keep their first error, as bufio.Scanner does, so inner loops
// need no checks. That error also fails the current stage: all its streams end, and
// [Machine.Stage] returns the error even if nobody asked for it. Cancelling a stage's context
// has the same effect. A stream that ends is therefore complete only if its stage succeeds.
//
// # Scratch files
//
// A [File] is a sequence of blocks, dealt in turn to the scratch directories. A block takes B
// bytes: as many whole records as fit in B − 8, in the byte order of the host, then a CRC-32C
// of those records (4 bytes, seeded with the numbers of the file and the block), then padding.
// The last block ends after its checksum.
package scan
