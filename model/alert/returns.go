package alert

// checkReturns raises a feed alert for each firm whose staff stay employed in the window
// only because its periodic return is taken to be missing.
func (s *survey) checkReturns() {
	for _, absence := range s.Absent {
		firm, known := s.Ledger.Names().Find(absence.Firm)
		if !known || absence.Period > s.Window.AsOf || absence.Period <= s.Window.Start() {
			continue
		}
		a, staff := s.firmAlert(Feed, firm), s.Window.Totals[firm].Employed
		if _, later := s.findings[a.ID]; later || absence.Until == 0 && staff == 0 {
			continue
		}
		label := s.Index.Directory.Label(absence.Firm)
		a.Severity, a.Since = Warning, absence.Period
		a.Evidence = Evidence{From: absence.Period, To: s.Window.AsOf, Employed: int64(staff), Count: int64(staff)}
		a.Message = say("%s has not filed its staff list for the period from %s, though most firms have. "+
			"It is counted with the %s that it last listed.", label, absence.Period, counted(staff, "worker"))
		if absence.Until != 0 {
			a.Evidence.To = min(a.Evidence.To, absence.Until-1)
			a.Message = say(
				"%s filed no staff list for %s to %s. Its lists before and after share most "+
					"of their staff, so they are counted as employed throughout.", label, absence.Period,
				absence.Until-1)
		}
		s.note(finding{a, true})
	}
}
