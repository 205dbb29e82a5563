package scan

import (
	"runtime/debug"
	"sync"
	"unsafe"
)

// garbageSlack is how far memory in use plus memory given back, but perhaps not yet collected,
// may exceed M before the machine forces a collection.
const garbageSlack = 3 << 20

type budget struct {
	mu      sync.Mutex
	held    int64 // promised to reservations
	used    int64 // of that, allocated
	garbage int64 // given back since the last forced collection
}

// Reservation is a part of M. It holds the larger of the bytes reserved and the bytes charged
// to it. It is safe for concurrent use.
type Reservation struct {
	mach     *Machine
	reserved int64
	used     int64
}

// Free returns the bytes of M that no reservation holds.
func (m *Machine) Free() int64 {
	m.memory.mu.Lock()
	defer m.memory.mu.Unlock()
	return m.config.Memory - m.memory.held
}

// Reserve sets bytes of M aside, or returns a [*MemoryError].
func (m *Machine) Reserve(bytes int64) (*Reservation, error) {
	r := m.Account()
	m.memory.mu.Lock()
	defer m.memory.mu.Unlock()
	if err := r.resize(max(bytes, 0), 0); err != nil {
		return nil, err
	}
	return r, nil
}

// Account returns an empty reservation, which grows as it is charged.
func (m *Machine) Account() *Reservation { return &Reservation{mach: m} }

// TooSmall returns the error for a stage that cannot run in a budget under needed bytes.
func (m *Machine) TooSmall(needed int64) error {
	return &MemoryError{Stage: m.current.Load().name, Memory: m.config.Memory, Needed: needed}
}

// resize is called with the budget locked.
func (r *Reservation) resize(reserved, used int64) error {
	m, b := r.mach, &r.mach.memory
	held := b.held + max(reserved, used) - max(r.reserved, r.used)
	if held > m.config.Memory {
		// Other shares of the stage are fractions of M, and grow with it.
		return m.TooSmall(2 * held)
	}
	b.held = held
	b.used += used - r.used
	b.garbage += max(r.used-used, 0)
	if used > r.used && b.used+b.garbage > m.config.Memory+garbageSlack {
		debug.FreeOSMemory()
		b.garbage = 0
	}
	r.reserved, r.used = reserved, used
	return nil
}

// Charge accounts for bytes that the caller is about to allocate, or returns a [*MemoryError].
func (r *Reservation) Charge(bytes int64) error {
	r.mach.memory.mu.Lock()
	defer r.mach.memory.mu.Unlock()
	return r.resize(r.reserved, r.used+bytes)
}

// Refund undoes a charge. The caller must keep no reference to that memory.
func (r *Reservation) Refund(bytes int64) {
	r.mach.memory.mu.Lock()
	defer r.mach.memory.mu.Unlock()
	_ = r.resize(r.reserved, max(r.used-bytes, 0)) // shrinking cannot fail
}

// Trim gives back what is reserved but not charged.
func (r *Reservation) Trim() {
	r.mach.memory.mu.Lock()
	defer r.mach.memory.mu.Unlock()
	_ = r.resize(0, r.used) // shrinking cannot fail
}

// Release gives everything back. The caller must keep no reference to what it charged.
// Releasing twice, or releasing nil, does nothing.
func (r *Reservation) Release() {
	if r == nil {
		return
	}
	r.mach.memory.mu.Lock()
	defer r.mach.memory.mu.Unlock()
	_ = r.resize(0, 0) // shrinking cannot fail
}

// Alloc charges r for n zeroed values and allocates them.
func Alloc[T any](r *Reservation, n int) ([]T, error) {
	if err := r.Charge(int64(n) * int64(sizeOf[T]())); err != nil {
		return nil, err
	}
	return make([]T, n), nil
}

// Drop refunds a slice that came from [Alloc], and sets it to nil.
func Drop[T any](r *Reservation, slice *[]T) {
	bytes := int64(cap(*slice)) * int64(sizeOf[T]())
	*slice = nil
	r.Refund(bytes)
}

func sizeOf[T any]() int {
	var zero T
	return int(unsafe.Sizeof(zero))
}
