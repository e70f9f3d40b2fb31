package protocol

// Ultrapeer tells a neighbour that the sender accepts Gnutella links as an ultrapeer.
type Ultrapeer struct{}

func (*Ultrapeer) selector() uint16 { return selectUltrapeer }

func (*Ultrapeer) fields(*codec) {}
