// Package model holds the vocabulary that every part of Laborflow shares: civil
// days, register events and the limits on both.
//
// Its sub-packages hold the mathematics, one subject each. None of them does
// I/O or reads a clock: days and seeds are arguments. Data flows through them
// in this order:
//
//	history   one worker's facts, and the dated effects that they have
//	ledger    all effects by day; stocks, window totals and firm-to-firm links
//	rates     separation and job-finding rates from the totals
//	steady    the Λ̃ system of López, Guerrero and Axtell
//
// docs/model.md defines every number.
package model
