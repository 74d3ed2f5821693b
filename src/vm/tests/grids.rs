use crate::ir::maths::{cos, sin};
use crate::ir::op::Op;
use crate::ir::{Builder, Value};
use crate::vm::{Canvas, Grid, GridContext, Limits, NoHost};

/// Draws in several ways, and holds every pixel against `expected`.
fn assert_draws(
    textures: &[&[u32]],
    program: impl Fn(&mut Builder, Value, Value) -> Value,
    expected: impl Fn(f32, f32) -> f32,
) {
    let mut builder = Builder::new();
    let (x, y) = (builder.column(), builder.row());
    let output = program(&mut builder, x, y);
    let grid = Grid::new(&builder.finish(&[output, y]));
    for (width, height, bottom_up, threads) in
        [(1, 1, false, 1), (301, 37, true, 2), (70, 66, false, 2)]
    {
        let mut words = vec![0; 2 * width * height];
        let context =
            GridContext { table: &[], textures, host: &NoHost, limits: Limits::default(), threads };
        grid.draw(Canvas { width, height, bottom_up, words: &mut words }, &context).unwrap();
        let (first, second) = words.split_at(width * height);
        for (place, (&word, &row)) in first.iter().zip(second).enumerate() {
            let y = if bottom_up { height - 1 - place / width } else { place / width } as f32;
            let x = (place % width) as f32;
            assert_eq!(
                (f32::from_bits(word), f32::from_bits(row)),
                (expected(x, y), y),
                "at {x}, {y}"
            );
        }
    }
}

fn scaled(b: &mut Builder, value: Value, factor: f32) -> Value {
    let factor = b.float(factor);
    b.mul(value, factor)
}

#[test]
fn work_that_neighbouring_pixels_share_gives_each_its_own_result() {
    let texels: Vec<u32> = (0..4000).map(|number| (number as f32).to_bits()).collect();
    let program = |b: &mut Builder, x, y| {
        let [across, down] = [(x, 0.25, 1.0), (y, 0.3, 100.0)].map(|(position, scale, stride)| {
            let position = scaled(b, position, scale);
            let whole = b.apply(Op::Floor, &[position]);
            let offset = scaled(b, whole, stride);
            b.apply(Op::FloatToInt, &[offset])
        });
        let texel = b.apply(Op::Fetch(0), &[across, down]);
        let root = b.apply(Op::Sqrt, &[texel]);
        let (shade, wave) = (b.mul(root, x), b.apply(Op::Sin, &[root]));
        let sum = b.add(shade, y);
        b.add(sum, wave)
    };
    assert_draws(&[&texels], program, |x, y| {
        let root = ((x * 0.25).floor() + (y * 0.3).floor() * 100.0).sqrt();
        root * x + y + sin(root)
    });
}

#[test]
fn derivatives_come_from_quads_even_at_odd_edges() {
    let even = |position: f32| position - position % 2.0;
    let derivative = |op: Op, axes: [usize; 2]| {
        move |b: &mut Builder, x, y| {
            let product = b.mul([x, y][axes[0]], [x, y][axes[1]]);
            b.apply(op, &[product])
        }
    };
    assert_draws(&[], derivative(Op::Ddx, [0, 1]), |_, y| y);
    assert_draws(&[], derivative(Op::Ddy, [0, 1]), |x, _| x);
    assert_draws(&[], derivative(Op::Ddx, [0, 0]), |x, _| 2.0 * even(x) + 1.0);
    assert_draws(&[], derivative(Op::Ddy, [1, 1]), |_, y| 2.0 * even(y) + 1.0);
    assert_draws(&[], derivative(Op::Ddy, [0, 0]), |_, _| 0.0);
}

#[test]
fn functions_of_one_texel_hold_inside_and_outside_the_texture() {
    let texels: Vec<u32> = (1..=50).map(|number| (number as f32).to_bits()).collect();
    let program = |b: &mut Builder, x, y| {
        let sum = b.add(x, y);
        let index = b.apply(Op::FloatToInt, &[sum]);
        let [first, second, third] =
            [(0, Op::Sin), (-1, Op::Sin), (0, Op::Cos)].map(|(offset, op)| {
                let offset = b.int(offset);
                let texel = b.apply(Op::Fetch(0), &[index, offset]);
                b.apply(op, &[texel])
            });
        let (difference, scaled) = (b.sub(first, second), b.mul(third, x));
        b.add(difference, scaled)
    };
    assert_draws(&[&texels], program, |x, y| {
        let texel = |number: f32| if number <= 50.0 { number } else { 0.0 };
        sin(texel(x + y + 1.0)) - sin(texel(x + y)) + cos(texel(x + y + 1.0)) * x
    });
}

#[test]
fn tables_follow_the_uniforms_from_one_draw_to_the_next() {
    let mut b = Builder::new();
    let (x, y, scale) = (b.column(), b.row(), b.uniform(0));
    let (across, down) = (b.mul(x, scale), b.mul(y, scale));
    let [within, cell] = [Op::Frac, Op::Floor].map(|op| {
        let (across, down) = (b.apply(op, &[across]), b.apply(op, &[down]));
        let sum = b.add(across, down);
        let wave = b.apply(Op::Sin, &[sum]);
        b.apply(Op::Cos, &[wave])
    });
    let product = b.mul(within, cell);
    let grid = Grid::new(&b.finish(&[product]));
    for scale in [0.125f32, 0.25, 0.371, 0.125] {
        let (width, mut words) = (512, vec![0; 512 * 24]);
        let (table, limits) = (&[scale.to_bits()], Limits::default());
        let context = GridContext { table, textures: &[], host: &NoHost, limits, threads: 2 };
        grid.draw(Canvas { width, height: 24, bottom_up: false, words: &mut words }, &context)
            .unwrap();
        for (place, &word) in words.iter().enumerate() {
            let (x, y) = ((place % width) as f32 * scale, (place / width) as f32 * scale);
            let expected = cos(sin(x.fract() + y.fract())) * cos(sin(x.floor() + y.floor()));
            assert_eq!(f32::from_bits(word), expected, "at {place} with {scale}");
        }
    }
}
