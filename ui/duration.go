package ui

import (
	"encoding/json"
	"fmt"
	"math"
	"time"
)

// Duration is a time.Duration that JSON carries as a number of seconds.
type Duration time.Duration

// MarshalJSON writes d in seconds.
func (d Duration) MarshalJSON() ([]byte, error) {
	return json.Marshal(time.Duration(d).Seconds())
}

// UnmarshalJSON reads a number of seconds.
func (d *Duration) UnmarshalJSON(data []byte) error {
	var seconds float64
	err := json.Unmarshal(data, &seconds)
	nanoseconds := math.Round(seconds * float64(time.Second))
	if err != nil || math.Abs(nanoseconds) >= math.MaxInt64 {
		return fmt.Errorf("%.40s is not a usable number of seconds", data)
	}
	*d = Duration(nanoseconds)
	return nil
}

func (d Duration) String() string { return time.Duration(d).String() }
