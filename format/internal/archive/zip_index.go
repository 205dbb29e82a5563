package archive

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"strings"
)

// The signatures of records, from PKWARE's APPNOTE. A program that was told to split an archive
// begins it with one of the last two, even if one segment proves enough.
const (
	zipMember     = "PK\x03\x04"
	zipEntry      = "PK\x01\x02"
	zipEnd        = "PK\x05\x06"
	zip64End      = "PK\x06\x06"
	zip64Locator  = "PK\x06\x07"
	zipSplit      = "PK\x07\x08"
	zipNeverSplit = "PK00"
)

// The lengths of their fixed parts.
const (
	zipMemberBytes    = 30
	zipEntryBytes     = 46
	zipEndBytes       = 22
	zip64EndBytes     = 56
	zip64LocatorBytes = 20
)

var (
	errDamagedZip = errors.New("the zip archive is truncated or damaged: copy or download it again")
	errSplitZip   = errors.New("this is the first segment of a split zip archive, or it is truncated: join the segments with zip -s 0 NAME.zip --out whole.zip")

	little = binary.LittleEndian
)

// zipFile is what the index says of a member. The index is streamed here, because the standard
// library holds several times as much for each entry, those of folders too.
type zipFile struct {
	offset, storedBytes, plainBytes uint64
	checksum                        uint32
	method                          uint16
	encrypted, link                 bool
}

// zipIndex is where the central directory lies.
type zipIndex struct {
	offset, bytes, entries uint64
	shift                  uint64 // to add to the archive's offsets
}

// record reads so many bytes at an offset, or returns nil if they do not begin with a signature.
func (z *zipReader) record(offset uint64, length int, signature string) ([]byte, error) {
	if offset > z.size || uint64(length) > z.size-offset {
		return nil, nil
	}
	fixed := make([]byte, length)
	if n, err := z.in.ReadAt(fixed, int64(offset)); n < length {
		return nil, err
	}
	if !bytes.HasPrefix(fixed, []byte(signature)) {
		return nil, nil
	}
	return fixed, nil
}

// findEnd returns the last record of the archive and its offset. A comment may follow it.
func (z *zipReader) findEnd() (end []byte, offset uint64, err error) {
	for _, length := range []uint64{min(z.size, 1<<10), min(z.size, zipEndBytes+math.MaxUint16)} {
		tail, err := z.record(z.size-length, int(length), "")
		if err != nil {
			return nil, 0, err
		}
		for at := len(tail) - zipEndBytes; at >= 0; at-- {
			if end = tail[at:]; string(end[:4]) == zipEnd && zipEndBytes+int(little.Uint16(end[20:])) <= len(end) {
				return end, z.size - uint64(len(end)), nil
			}
		}
	}
	if marker, err := z.record(0, len(zipSplit), zipSplit); err != nil {
		return nil, 0, err
	} else if marker != nil {
		return nil, 0, errSplitZip
	}
	return nil, 0, errDamagedZip
}

func (z *zipReader) findIndex() (index zipIndex, err error) {
	end, endAt, err := z.findEnd()
	if err != nil {
		return index, err
	}
	index = zipIndex{entries: uint64(little.Uint16(end[10:])), bytes: uint64(little.Uint32(end[12:])), offset: uint64(little.Uint32(end[16:]))}
	locator, err := z.record(endAt-zip64LocatorBytes, zip64LocatorBytes, zip64Locator)
	if locator != nil {
		at := little.Uint64(locator[8:])
		if end, err = z.record(at, zip64EndBytes, zip64End); end != nil {
			index, endAt = zipIndex{entries: little.Uint64(end[32:]), bytes: little.Uint64(end[40:]), offset: little.Uint64(end[48:])}, at
		}
	}
	if err != nil {
		return index, err
	} else if index.bytes > endAt || index.offset > endAt-index.bytes {
		return index, errDamagedZip
	}
	// If the index stands later than it says, something precedes the archive. That may be a marker.
	// Anything longer is another archive, or the start of a cut one that held this.
	if gap := endAt - index.bytes - index.offset; gap > 0 {
		if first, err := z.record(index.offset+gap, len(zipEntry), zipEntry); err != nil {
			return index, err
		} else if first != nil && gap != uint64(len(zipSplit)) {
			return index, errDamagedZip
		} else if first != nil {
			index.shift = gap
		}
	}
	return index, nil
}

// list adds the files of the index to an archive.
func (z *zipReader) list(a *Archive) error {
	index, err := z.findIndex()
	if err != nil {
		return err
	}
	in := bufio.NewReaderSize(io.NewSectionReader(z.in, int64(index.offset+index.shift), int64(index.bytes)), int(min(index.bytes, windowBytes)))
	var entry [zipEntryBytes]byte
	var rest []byte
	for count := uint64(0); ; count++ {
		_, err := io.ReadFull(in, entry[:])
		switch {
		case err == io.EOF && uint16(count) == uint16(index.entries):
			return nil // some writers let the count overflow
		case err != nil:
			return err
		case string(entry[:4]) != zipEntry:
			return errDamagedZip
		}
		nameBytes, extraBytes := int(little.Uint16(entry[28:])), int(little.Uint16(entry[30:]))
		rest = append(rest[:0], make([]byte, nameBytes+extraBytes+int(little.Uint16(entry[32:])))...)
		if _, err := io.ReadFull(in, rest); err != nil {
			return err
		}
		name := string(rest[:nameBytes])
		file, folder := parseEntry(entry[:], rest[nameBytes:][:extraBytes])
		if folder || strings.HasSuffix(name, "/") {
			continue
		}
		if err := a.add(name); err != nil {
			return err
		}
		file.offset += index.shift
		z.files = append(z.files, file)
	}
}

func parseEntry(entry, extra []byte) (file zipFile, folder bool) {
	file = zipFile{
		encrypted: entry[8]&1 != 0, method: little.Uint16(entry[10:]), checksum: little.Uint32(entry[16:]),
		storedBytes: uint64(little.Uint32(entry[20:])), plainBytes: uint64(little.Uint32(entry[24:])), offset: uint64(little.Uint32(entry[42:])),
	}
	wide := zip64Field(extra)
	for _, number := range []*uint64{&file.plainBytes, &file.storedBytes, &file.offset} {
		if *number == math.MaxUint32 && len(wide) >= 8 {
			*number, wide = little.Uint64(wide), wide[8:]
		}
	}
	const dos, unix, ntfs, vfat, macOS = 0, 3, 11, 14, 19
	const dosFolder, unixType, unixFolder, unixLink = 0x10, 0o170000, 0o040000, 0o120000
	switch attributes := little.Uint32(entry[38:]); entry[5] {
	case unix, macOS:
		folder, file.link = attributes>>16&unixType == unixFolder, attributes>>16&unixType == unixLink
	case dos, ntfs, vfat:
		folder = attributes&dosFolder != 0
	}
	return file, folder
}

// zip64Field returns the numbers of an entry that do not fit in 32 bits.
func zip64Field(extra []byte) []byte {
	const id = 1
	for len(extra) >= 4 {
		field := extra[4:min(4+int(little.Uint16(extra[2:])), len(extra))]
		if little.Uint16(extra) == id {
			return field
		}
		extra = extra[4+len(field):]
	}
	return nil
}
