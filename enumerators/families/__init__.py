"""Search of a family of seat-by-seat rules for a member, or for markets that defeat them all."""
