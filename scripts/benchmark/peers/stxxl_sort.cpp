// Sorts the records of the benchmark with STXXL, and prints their digest in sorted order.
// Usage: stxxl-sort RECORDS MEMORY_BYTES
#include <cstdint>
#include <cstdio>
#include <cstdlib>

#include <stxxl/sorter>
#include <stxxl/stats>

struct Ascending {
    bool operator()(uint64_t a, uint64_t b) const { return a < b; }
    uint64_t min_value() const { return 0; }
    uint64_t max_value() const { return UINT64_MAX; }
};

// The same function as record in sort.go.
static uint64_t record(uint64_t i) {
    uint64_t x = (i + 1) * 0x9e3779b97f4a7c15;
    x = (x ^ x >> 32) * 0xd6e8feb86659fd93;
    return x ^ x >> 32;
}

int main(int argc, char** argv) {
    if (argc != 3) return 64;
    const uint64_t records = strtoull(argv[1], nullptr, 10);
    // With its default blocks of 2 MiB, STXXL would need a second merge pass.
    stxxl::sorter<uint64_t, Ascending, 256 * 1024> sorter(Ascending(), strtoull(argv[2], nullptr, 10));
    for (uint64_t i = 0; i < records; i++) sorter.push(record(i));
    sorter.sort();
    uint64_t digest = 0;
    for (; !sorter.empty(); ++sorter) digest = digest * 31 + *sorter;
    const stxxl::stats* io = stxxl::stats::get_instance();
    printf("answer %lu %ld\n", digest, (long)(io->get_read_volume() + io->get_written_volume()));
}
