package table

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"slices"
	"testing"

	"github.com/pierrec/lz4/v4"
)

// genes returns the content of the files in testdata, which is over three blocks of 64 KiB.
func genes() (text []byte) {
	for i := range 30_000 {
		text = fmt.Appendf(text, "gene%d\n", i*i%61)
	}
	return text
}

// checkCodec checks that stored decompresses to want, and is refused when its end is missing.
func checkCodec(t *testing.T, name string, codec int64, stored, want []byte) {
	t.Helper()
	f := &file{mem: testMachine(t, 64<<10).Account()}
	var got []byte
	if err := f.decompress(codec, &got, int64(len(want)), stored); err != nil || !bytes.Equal(got, want) {
		t.Errorf("%s: other bytes, or %v", name, err)
	}
	if f.decompress(codec, &got, int64(len(want)), stored[:len(stored)-20]) == nil {
		t.Errorf("%s was read without its end", name)
	}
}

// The frames are from "lz4 -BD -B4": with --no-frame-crc, which is how pyarrow writes Feather,
// with nothing more, and with -BX --content-size.
func TestLinkedLZ4Frames(t *testing.T) {
	for _, name := range []string{"linked", "linked-content-sum", "linked-block-sums"} {
		stored, err := os.ReadFile("testdata/" + name + ".lz4")
		must(t, err)
		checkCodec(t, name, codecLZ4Frame, stored, genes())
	}
}

func TestHadoopLZ4(t *testing.T) {
	want := genes()
	compress := func(plain []byte) []byte {
		block := make([]byte, lz4.CompressBlockBound(len(plain)))
		n, err := lz4.CompressBlock(plain, block, nil)
		must(t, err)
		return block[:n]
	}
	for _, cut := range []struct{ run, block int }{{len(want), len(want)}, {50_000, 50_000}, {len(want), 50_000}, {120_000, 50_000}} {
		var stored []byte
		for run := range slices.Chunk(want, cut.run) {
			stored = binary.BigEndian.AppendUint32(stored, uint32(len(run)))
			for plain := range slices.Chunk(run, cut.block) {
				block := compress(plain)
				stored = append(binary.BigEndian.AppendUint32(stored, uint32(len(block))), block...)
			}
		}
		checkCodec(t, fmt.Sprintf("%+v", cut), codecLZ4, stored, want)
	}
	checkCodec(t, "a bare block", codecLZ4, compress(want), want)
}
