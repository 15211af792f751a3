package ledger

// Notice is the detail of an Announced or a Withdrawn effect. Such effects say what was
// told beforehand. They move no stock, and are no activity.
type Notice struct {
	Days  int32 // from the entry's day to the day announced
	Hire  bool  // it is of a job's start, not of its end
	Early bool  // withdrawn because the job ended even sooner
}

const (
	hireBit = 1 << iota
	earlyBit
	noticeShift = iota
)

// Effect returns n as an effect of the given kind.
func (n Notice) Effect(kind Kind) Effect {
	detail := uint32(n.Days) << noticeShift
	if n.Hire {
		detail |= hireBit
	}
	if n.Early {
		detail |= earlyBit
	}
	return NewEffect(kind, detail)
}

// Notice returns the detail of an Announced or a Withdrawn effect.
func (e Effect) Notice() Notice {
	return Notice{Days: int32(e.Detail() >> noticeShift), Hire: e&hireBit != 0, Early: e&earlyBit != 0}
}
