"""Each case runs beside its peer, checks that their answers agree, and reports the ratio."""
