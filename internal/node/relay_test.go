package node_test

import (
	"testing"
	"time"

	"fase/internal/node"
	"fase/internal/sim"
	"fase/protocol"
)

func (n *network) addFirewalled() *sim.Peer {
	n.t.Helper()
	p := n.add(true)
	n.Run(time.Minute)
	if p.Node.Reachability() != node.Unreachable || p.Node.Self().Relay == nil {
		n.t.Fatalf("a firewalled node gives its contact as %+v", p.Node.Self())
	}
	return p
}

// relaySent counts the relayed messages that handling one message makes a node send at once.
func (n *network) relaySent(to, from *sim.Peer, relay *protocol.Relay) (relayed, all int64) {
	n.ResetTraffic()
	to.Node.Received(from.Contact(), protocol.Extend(relay))
	return n.Traffic.Of("Relay").Messages, n.Traffic.Total().Messages - n.Traffic.Of(sim.KindHandshake).Messages
}

func TestOpenNodesLearnThatTheyAreReachable(t *testing.T) {
	t.Parallel()
	for _, p := range newNetwork(t, 12, node.PresetDefault).Peers() {
		if p.Node.Reachability() != node.Reachable || !p.Node.Self().Equal(p.Contact()) {
			t.Errorf("reachability %d, contact %+v", p.Node.Reachability(), p.Node.Self())
		}
	}
}

func TestFirewalledNodesFindAndAreFound(t *testing.T) {
	t.Parallel()
	for _, size := range []int{1, 4, 30, 110} {
		n := newNetwork(t, size, node.PresetDefault)
		first, second := n.addFirewalled(), n.addFirewalled()
		n.mustAllFind(first, second, n.Peers()[0])
		if source := n.mustFind(first, second).Source; !source.Firewalled || source.Contact.Relay == nil {
			t.Errorf("with %d nodes the source names no relay: %+v", size, source)
		}
	}
}

func TestAHolderOutlivesItsRelay(t *testing.T) {
	t.Parallel()
	n := newNetwork(t, 110, node.PresetDefault)
	holder := n.addFirewalled()
	n.Crash(n.peer(holder.Node.Self().Relay.ID))
	n.Run(10 * time.Second)
	n.mustAllFind(holder)
}

func TestARelayPassesOnlyWhatSearchesNeed(t *testing.T) {
	t.Parallel()
	n := newNetwork(t, 5, node.PresetDefault)
	relay, sender, target := n.Peers()[0], n.Peers()[1], n.Peers()[2]
	if relayed, _ := n.relaySent(relay, sender, &protocol.Relay{Peer: target.ID, Message: protocol.Extend(&protocol.HolderCheck{})}); relayed != 1 {
		t.Errorf("a holder check was relayed %d times", relayed)
	}
	forged := &protocol.Relay{Stage: protocol.RelayDeliver, Peer: target.ID, Message: protocol.Extend(&protocol.Unlink{})}
	if n.relaySent(relay, sender, forged); !relay.Node.Mesh().IsNeighbour(target.ID) {
		t.Error("a relayed Unlink ended a link")
	}
}

func TestARelayNeverSendsAnOversizedMessage(t *testing.T) {
	t.Parallel()
	n := newNetwork(t, 5, node.PresetDefault)
	query := &protocol.Query{}
	relay := &protocol.Relay{Peer: n.Peers()[2].ID, Message: protocol.Message{Body: query}}
	// As large as may arrive: passing it on adds the stage.
	query.Text = string(make([]byte, 60_000))
	query.Text += string(make([]byte, protocol.MaxPayload+23-protocol.Extend(relay).Size()))
	if relayed, _ := n.relaySent(n.Peers()[0], n.Peers()[1], relay); relayed != 0 {
		t.Error("the relay sent a message that would close its link")
	}
}

func TestAForgedSenderCannotAimHitsAtANeighbour(t *testing.T) {
	t.Parallel()
	n := newNetwork(t, 5, node.PresetDefault)
	holder, liar, victim := n.Peers()[0], n.Peers()[1], n.Peers()[2]
	query := protocol.Message{Body: &protocol.Query{Text: "file"}}
	relayed, all := n.relaySent(holder, liar, &protocol.Relay{Stage: protocol.RelayDeliver, Peer: victim.ID, Message: query})
	if relayed != 2 || all != 2 || victim.Load.Messages != 0 {
		t.Errorf("%d of %d replies went back to the relay, and %d to the victim", relayed, all, victim.Load.Messages)
	}
}
