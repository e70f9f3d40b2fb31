package share

// A moved file keeps its inode, size and modification time. The entry that had the same
// three is its donor: if the file's sample agrees too, it inherits the donor's hashes.

func donorKey(s stamp) uint64 {
	const spread = 0x9E3779B97F4A7C15
	return (s.inode*spread+uint64(s.size))*spread + uint64(s.modTime)
}

func (r *records) addDonor(e *entry) {
	key := donorKey(e.stamp)
	if other := r.donors[key]; other == nil || other.stamp.changeTime <= e.stamp.changeTime {
		r.donors[key] = e
	}
}

func (r *records) removeDonor(e *entry) {
	if key := donorKey(e.stamp); r.donors[key] == e {
		delete(r.donors, key)
	}
}

// donorFor returns the entry from which a file with stamp s may inherit, or nil.
// replaced is the entry that the file's path had until now, if any.
func (r *records) donorFor(s stamp, replaced *entry) *entry {
	key := donorKey(s)
	if replaced != nil && replaced.stamp.identity() == s.identity() {
		// It has not moved, so it may have been edited by a tool that hides its traces.
		delete(r.donors, key)
		return nil
	}
	if donor := r.donors[key]; donor != nil && donor.stamp.identity() == s.identity() {
		return donor
	}
	if replaced != nil && replaced.id != 0 && s.renumbers(replaced.stamp) {
		return replaced
	}
	return nil
}
