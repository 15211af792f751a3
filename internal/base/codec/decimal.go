package codec

import "strconv"

// AppendDecimal appends the fewest digits that read back as x, as tables and JSON
// records show it. Only a number nearer to zero than a millionth has an exponent.
func AppendDecimal(dst []byte, x float64) []byte {
	if x != 0 && x > -1e-6 && x < 1e-6 {
		return strconv.AppendFloat(dst, x, 'e', -1, 64)
	}
	return strconv.AppendFloat(dst, x, 'f', -1, 64)
}
