//! Integer division by a constant, as a product and a shift (Granlund and Montgomery, 1994).

/// The factor and the shift for a divisor of 2 or more.
pub(super) fn signed(divisor: i32) -> Option<[u32; 2]> {
    let divisor = u64::try_from(divisor).ok().filter(|&divisor| divisor > 1)?;
    let shift = 31 + divisor.next_power_of_two().ilog2();
    Some([((1 << shift) / divisor + 1) as u32, shift])
}

#[inline(always)]
pub(super) fn signed_quotient(dividend: i32, factor: u32, shift: u32) -> i32 {
    let rounded_down = (i64::from(dividend) * i64::from(factor)) >> (shift & 63);
    (rounded_down as i32).wrapping_sub(dividend >> 31)
}

/// The factor, less its 33rd bit, and the shift for a divisor of 2 or more.
pub(super) fn unsigned(divisor: u32) -> Option<[u32; 2]> {
    let divisor = Some(u128::from(divisor)).filter(|&divisor| divisor > 1)?;
    let shift = divisor.next_power_of_two().ilog2();
    Some([((1 << (32 + shift)) / divisor + 1) as u32, shift])
}

#[inline(always)]
pub(super) fn unsigned_quotient(dividend: u32, factor: u32, shift: u32) -> u32 {
    let dividend = u64::from(dividend);
    ((((dividend * u64::from(factor)) >> 32) + dividend) >> (shift & 63)) as u32
}

#[test]
fn quotients_are_those_of_a_division() {
    let around_powers = (1..32).flat_map(|bit| [(1 << bit) - 1, 1 << bit, (1 << bit) + 1]);
    for divisor in
        (2..300).chain(around_powers).chain([65_537, 1_000_003, u32::MAX]).filter(|&it| it > 1)
    {
        let multiples = [u32::MAX, i32::MAX as u32, divisor].map(|top| top / divisor * divisor);
        let edges = multiples.into_iter().chain([0, 1 << 31]);
        let near = edges.flat_map(|it| [it.wrapping_sub(1), it, it.wrapping_add(1)]);
        for dividend in near.flat_map(|it| [it, it.wrapping_neg()]) {
            let [factor, shift] = unsigned(divisor).unwrap();
            assert_eq!(unsigned_quotient(dividend, factor, shift), dividend / divisor);
            if let Some([factor, shift]) = signed(divisor as i32) {
                let quotient = signed_quotient(dividend as i32, factor, shift);
                assert_eq!(quotient, dividend as i32 / divisor as i32);
            }
        }
    }
}
