package gnutella

import "time"

// Role is the user's choice between leaf and ultrapeer.
type Role uint8

const (
	// RolePeer is always a leaf.
	RolePeer Role = iota
	// RoleUltrapeer is always an ultrapeer.
	RoleUltrapeer
	// RoleAuto is a leaf that becomes an ultrapeer on the public network, once it has been
	// up for long and is known to accept connections.
	RoleAuto
)

const (
	// promoteAfter selects nodes that are likely to stay: those that have stayed.
	promoteAfter = 2 * time.Hour
	// demoteAfter is how long RoleAuto remains an ultrapeer that no leaf wants.
	demoteAfter = time.Hour
)

// Ultrapeer reports whether the node is an ultrapeer now.
func (r *Router) Ultrapeer() bool { return r.ultrapeer }

// SetRole changes the role. If that turns a leaf into an ultrapeer or back, every link
// closes, since its handshake fixed the roles, and the ultrapeers are dialled again.
func (r *Router) SetRole(role Role) {
	r.config.Role = role
	r.reviewRole()
}

// SetPublic says whether the user has joined the public network. Until then we dial no
// address on the internet that we have merely heard of.
func (r *Router) SetPublic(public bool) {
	r.public = public
	r.reviewRole()
	r.scheduleUpkeep(0)
}

func (r *Router) reviewRole() {
	now := r.host.Now()
	if len(r.leaves) > 0 {
		r.lastLeaf = now
	}
	switch {
	case r.config.Role != RoleAuto:
		r.become(r.config.Role == RoleUltrapeer)
	case !r.public || !r.config.Self().Reachable:
		r.become(false)
	case r.ultrapeer:
		r.become(now.Sub(r.lastLeaf) < demoteAfter || now.Sub(r.roleSince) < demoteAfter)
	default:
		r.become(now.Sub(r.roleSince) >= promoteAfter && len(r.ultrapeers) > 0)
	}
}

// heedGuidance steps down when told that the network has ultrapeers enough, if it was not
// the user who chose the role and no leaf depends on us.
func (r *Router) heedGuidance() {
	if r.config.Role == RoleAuto && len(r.leaves) == 0 {
		r.become(false)
	}
}

func (r *Router) become(ultrapeer bool) {
	if ultrapeer == r.ultrapeer {
		return
	}
	r.config.Logger.Info("changing Gnutella role", "ultrapeer", ultrapeer)
	for _, l := range r.allLinks() {
		r.sayBye(l, byeRoleChanged, "Changing role")
	}
	r.ultrapeer, r.roleSince = ultrapeer, r.host.Now()
	r.tables.offered = nil
	r.scheduleUpkeep(0)
	if r.config.RoleChanged != nil {
		r.config.RoleChanged()
	}
}
