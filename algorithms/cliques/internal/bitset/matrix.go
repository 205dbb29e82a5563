package bitset

// Matrix is a graph on a root's candidates: a row of bits for each.
type Matrix struct {
	Size  int
	Words int // in a row
	Bits  []uint64
}

// MatrixWords returns the room that a matrix with size rows takes.
func MatrixWords(size int) int { return size * Words(size) }

// NewMatrix returns a matrix without edges in the first words of room.
func NewMatrix(room []uint64, size int) Matrix {
	m := Matrix{size, Words(size), room[:MatrixWords(size)]}
	clear(m.Bits)
	return m
}

// Row returns the neighbours of candidate i.
func (m Matrix) Row(i int) Set { return m.Bits[i*m.Words:][:m.Words] }

// Mirror completes a matrix whose rows hold only the columns after their own.
func (m Matrix) Mirror() {
	if m.Size <= 32 { // too small to pay for a transposition
		for i := m.Size - 1; i >= 0; i-- {
			for j := range m.Row(i).Members() {
				m.Bits[j] |= 1 << i
			}
		}
		return
	}
	for top := range m.Words {
		for left := top; left < m.Words; left++ {
			var square [64]uint64
			for i := range min(64, m.Size-64*top) {
				square[i] = m.Bits[(64*top+i)*m.Words+left]
			}
			transpose(&square)
			for j := range min(64, m.Size-64*left) {
				m.Bits[(64*left+j)*m.Words+top] |= square[j]
			}
		}
	}
}

// transpose swaps the rows and columns of a square of bits (Warren, Hacker's Delight, 7-3).
func transpose(square *[64]uint64) {
	mask := LowBits(32)
	for half := uint(32); half > 0; half /= 2 {
		for i := uint(0); i < 64; i = (i + half + 1) &^ half {
			swapped := (square[i]>>half ^ square[(i+half)%64]) & mask
			square[i] ^= swapped << half
			square[(i+half)%64] ^= swapped
		}
		mask ^= mask << (half / 2)
	}
}
