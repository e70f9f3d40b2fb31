package daemon

import (
	"fmt"

	"fase/internal/transport"
)

func (d *Daemon) openTransport() (err error) {
	d.transport, err = transport.Listen(transport.Options{
		Addr:      d.settings.Current().Listen,
		Key:       d.key,
		UserAgent: "fase/" + Version(),
		Blocked:   d.blocks.Blocked,
		Logger:    d.log,
	})
	if err != nil {
		return fmt.Errorf("%w; name another address with --listen", err)
	}
	d.atClose(d.transport.Close)
	return nil
}
