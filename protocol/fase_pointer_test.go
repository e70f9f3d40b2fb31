package protocol

import (
	"bytes"
	"crypto/ed25519"
	"slices"
	"testing"
)

var holderKey = ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))

func testClaim() Claim {
	return Claim{
		Holder:     Contact{ID: IDOf(holderKey.Public().(ed25519.PublicKey)), Addr: openNode.Addr},
		Generation: 7, Count: 4, Frequency: 2, Segment: 1, Filter: bytes.Repeat([]byte{0x55}, MinFilterSize),
	}
}

func mustSign(t fataler, claim Claim) *Pointer {
	t.Helper()
	pointer, err := SignPointer(claim, holderKey)
	mustSucceed(t, err)
	return pointer
}

// signUnchecked signs whatever it is given, as a hostile holder would.
func signUnchecked(claim Claim, key ed25519.PrivateKey, extra ...byte) *Pointer {
	content := signedClaim{Claim: claim, key: [32]byte(key[ed25519.SeedSize:])}
	p := &Pointer{signed: append(appendRecord(nil, &content), extra...)}
	copy(p.signature[:], ed25519.Sign(key, p.signatureInput()))
	return p
}

func receivePointer(wire []byte) (*Pointer, error) {
	m, err := decodeWire(wire)
	if err != nil {
		return nil, err
	}
	return m.Body.(*Extended).Extension.(*Replicate).Pointer, nil
}

func pointerWire(p *Pointer) []byte { return Extend(&Replicate{Pointer: p}).Append(nil) }

func TestPointerNamesArePinned(t *testing.T) {
	pointer := pinnedPointer(t)
	assertEqual(t, "node ID", pointer.Holder.ID.String(), "139e3940e64b5491722088d9a0d74162")
	assertEqual(t, "position", pointer.Holder.ID.Position(), 0x139e3940)
	assertEqual(t, "pointer ID", pointer.ID(), 0x976965aa9330ffc8)
}

func TestChangingAnyByteOfAPointerIsCaught(t *testing.T) {
	honest := mustSign(t, testClaim())
	for i := range honest.Size() {
		forged := &Pointer{signed: slices.Clone(honest.signed), signature: honest.signature}
		if i < len(forged.signed) {
			forged.signed[i] ^= 1
		} else {
			forged.signature[i-len(forged.signed)] ^= 1
		}
		_, err := receivePointer(pointerWire(forged))
		assertError(t, "forged pointer", err, ErrMalformed)
	}
}

func TestOnlyTheHolderCanSignItsPointers(t *testing.T) {
	otherKey := ed25519.NewKeyFromSeed(bytes.Repeat([]byte{1}, ed25519.SeedSize))
	_, err := receivePointer(pointerWire(signUnchecked(testClaim(), otherKey)))
	assertError(t, "another node's key", err, ErrMalformed)
}

func TestPointerLimits(t *testing.T) {
	filled := func(ones int) []byte { return append(bytes.Repeat([]byte{0xff}, ones), make([]byte, 200-ones)...) }
	for name, c := range map[string]struct {
		change func(*Claim)
		valid  bool
	}{
		"withdrawal":       {func(c *Claim) { c.Filter = nil }, true},
		"largest filter":   {func(c *Claim) { c.Filter = make([]byte, 32768) }, true},
		"too large":        {func(c *Claim) { c.Filter = make([]byte, 32769) }, false},
		"too small":        {func(c *Claim) { c.Filter = make([]byte, 127) }, false},
		"60% full":         {func(c *Claim) { c.Filter = filled(120) }, true},
		"fuller":           {func(c *Claim) { c.Filter = filled(121) }, false},
		"all ones":         {func(c *Claim) { c.Filter = filled(200) }, false},
		"last frequency":   {func(c *Claim) { c.Frequency, c.Count = 1023, 1024 }, true},
		"count too high":   {func(c *Claim) { c.Count = 1025 }, false},
		"count of zero":    {func(c *Claim) { c.Frequency, c.Count = 0, 0 }, false},
		"beyond the count": {func(c *Claim) { c.Frequency = c.Count }, false},
		"last segment":     {func(c *Claim) { c.Segment = 65535 }, true},
		"segment too high": {func(c *Claim) { c.Segment = 65536 }, false},
	} {
		claim := testClaim()
		c.change(&claim)
		_, signErr := SignPointer(claim, holderKey)
		_, receiveErr := receivePointer(pointerWire(signUnchecked(claim, holderKey)))
		if (signErr == nil) != c.valid || (receiveErr == nil) != c.valid {
			t.Errorf("%s: signing gave %v, receiving %v", name, signErr, receiveErr)
		}
	}
}

func TestUnknownSignedFieldsTravelOn(t *testing.T) {
	wire := pointerWire(signUnchecked(testClaim(), holderKey, 0xa0, 0x06, 0x01))
	received, err := receivePointer(wire)
	mustSucceed(t, err)
	assertEqual(t, "claim", received.Claim, testClaim())
	assertList(t, "passed on", pointerWire(received), wire)

	padding := append([]byte{0xaa, 0x06, 0x80, 0x88, 0x02}, make([]byte, maxSignedSize)...)
	_, err = receivePointer(pointerWire(signUnchecked(testClaim(), holderKey, padding...)))
	assertError(t, "padded past the limit", err, ErrMalformed)
}

func TestAPointerDoesNotKeepItsMessageInMemory(t *testing.T) {
	sent := mustSign(t, testClaim())
	payload := appendRecord(nil, &Replicate{Pointer: sent})
	var received Replicate
	mustSucceed(t, decodeRecord(payload, &received))
	clear(payload)
	assertEqual(t, "pointer", received.Pointer, sent)
}
