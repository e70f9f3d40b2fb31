package ui

// Setting is one entry of the settings. Values are written as on the command line.
type Setting struct {
	Name        string `json:"name"`
	Value       string `json:"value"` // in use now
	Default     string `json:"default"`
	Description string `json:"description"`
	// Overridden is set when a flag decides the value for this run.
	Overridden bool `json:"overridden,omitempty"`
	// NeedsRestart is set when a change takes effect only at the next start.
	NeedsRestart bool `json:"needs_restart,omitempty"`
}
