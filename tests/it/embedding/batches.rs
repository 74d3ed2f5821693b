//! Many calls at once.

use cgvm::{Engine, Error, Facing, Number};

use super::{compile, message, recording, script, shader};

const DIVERGENT: &str = "uniform float gain = 2;
    half2 f(float x, int n, out int steps) {
        float seen[4] = {0, 0, 0, 0};
        for (steps = 0; steps < n && x < 50; steps++) seen[steps % 4] += x *= 1.5;
        return half2(sin(x) * gain + ddx(x), seen[n % 4]);
    }";

#[test]
fn every_layout_gives_the_bits_of_single_calls() {
    let (program, mut instance) = compile(&Engine::new().threads(3), DIVERGENT);
    let f = program.function::<(f32, i32), ([f32; 2], i32)>("f").unwrap();
    for count in [0, 1, 63, 257, 12_301] {
        instance.set("gain", count).unwrap();
        let arguments: Vec<_> = (0..count).map(|i| (i as f32 % 61.0, i % 7)).collect();
        let expected: Vec<_> = arguments.iter().map(|&it| instance.call(&f, it).unwrap()).collect();
        let mut results = vec![Default::default(); arguments.len()];
        instance.batch(&f).run(&arguments, &mut results).unwrap();
        assert_eq!(results, expected);
        results.fill(Default::default());
        instance.batch(&f).parallel().run(&arguments, &mut results).unwrap();
        assert_eq!(results, expected);

        let (xs, ns): (Vec<_>, Vec<_>) = arguments.iter().map(|&(x, n)| (x, n as f32)).unzip();
        let [mut a, mut b, mut steps] = [(); 3].map(|()| vec![0.0; xs.len()]);
        instance
            .batch(&f)
            .parallel()
            .run_columns(&[&xs, &ns], &mut [&mut a, &mut b, &mut steps])
            .unwrap();
        assert!((0..xs.len()).map(|i| ([a[i], b[i]], steps[i] as i32)).eq(expected));
    }
}

#[test]
fn each_element_has_its_own_facing_and_fate() {
    let source = "int f(int i) { if (i % 5 == 0) discard; return gl_FrontFacing ? i : -i; }";
    let (program, mut instance) = compile(&Engine::new().threads(2), source);
    let f = program.function::<i32, i32>("f").unwrap();
    let arguments: Vec<_> = (0..9000).collect();
    let facing: Vec<_> =
        (0..9000).map(|i| if i % 3 == 0 { Facing::Back } else { Facing::Front }).collect();
    let (mut results, mut discarded) = (vec![77; 9000], vec![false; 9000]);
    instance
        .batch(&f)
        .facing(&facing)
        .discarded(&mut discarded)
        .parallel()
        .run(&arguments, &mut results)
        .unwrap();
    let expected = |i: i32| {
        if i % 5 == 0 {
            77
        } else if i % 3 == 0 {
            -i
        } else {
            i
        }
    };
    let mut in_place = arguments.clone();
    instance.batch(&f).facing(&facing).parallel().update(&mut in_place).unwrap();
    assert!(in_place.into_iter().eq((0..9000).map(|i| if i % 5 == 0 { i } else { expected(i) })));
    assert!(results.into_iter().eq((0..9000).map(expected)));
    assert!(discarded.into_iter().eq((0..9000).map(|i| i % 5 == 0)));
}

#[test]
fn elements_do_not_see_one_another_through_globals() {
    let (program, mut instance) = script("static int n; int next() { return ++n; }");
    let (next, mut results) = (program.function::<(), i32>("next").unwrap(), [0; 300]);
    instance.call(&next, ()).unwrap();
    instance.batch(&next).run(&[(); 300], &mut results).unwrap();
    assert_eq!((results, instance.call(&next, ()).unwrap()), ([2; 300], 2));
}

#[test]
fn lengths_must_agree() {
    let (program, mut instance) = script("float f(float2 v) { return v.x; }");
    let f = program.function::<[f32; 2], f32>("f").unwrap();
    let (two, out) = ([[0.0; 2]; 2], &mut [0.0; 2]);
    assert_eq!(
        message(instance.batch(&f).run(&two, &mut [0.0])),
        "the batch needs 2 results, not 1"
    );
    assert_eq!(
        message(instance.batch(&f).facing(&[]).run(&two, out)),
        "the batch needs 2 facings, not 0"
    );
    assert!(
        message(instance.batch(&f).run_columns(&[&two[0]], &mut [out]))
            .contains("2 columns of arguments")
    );
    assert!(
        message(instance.batch(&f).run_columns(&[&two[0], &[0.0]], &mut [out]))
            .contains("each column")
    );
}

#[test]
fn prints_come_in_order_and_end_at_the_first_element_that_fails() {
    let (engine, record) = recording();
    let source = r#"void f(int i) {
        if (i > 298) printf("a%d", i);
        assert(i != 302, "late element, early line");
        if (i > 298) print("b");
        assert(i != 300);
        if (i > 298) print("c");
    }"#;
    let (program, mut instance) = compile(&engine, source);
    let (f, arguments) =
        (program.function::<i32, ()>("f").unwrap(), (0..10_000).collect::<Vec<_>>());
    let outcome = instance.batch(&f).parallel().run(&arguments, &mut [(); 10_000]);
    assert_eq!(
        *record.lock().unwrap(),
        "[element 299] a299b\n[element 299] c\n[element 300] a300b\n"
    );
    let Err(Error::Assertion(failure)) = outcome else { panic!("{outcome:?}") };
    assert_eq!(failure.location().unwrap().line, 5);
    assert_eq!(failure.notes().collect::<Vec<_>>(), ["left: 300", "right: 300", "in element 300"]);
}

#[test]
fn a_batch_too_large_for_many_lanes_runs_on_one() {
    let source = "float f(int i) { float a[5000]; a[i] = i; return a[i] + a[i + 1]; }";
    let (program, mut instance) = compile(&Engine::new().max_memory(100_000), source);
    let mut results = [0.0; 3];
    instance
        .batch(&program.function::<i32, f32>("f").unwrap())
        .run(&[1, 2, 3], &mut results)
        .unwrap();
    assert_eq!(results, [1.0, 2.0, 3.0]);
}

#[test]
fn rows_give_any_part_of_any_input() {
    let mut shader = shader(
        "uniform float weights[3] = {1, 2, 3};
         float main(float2 a : TEXCOORD1, float2 b : TEXCOORD1, int i, float side : FACE, float idle, out double d)
         { if (i < 0) discard; d = i / 3.0; return side * (weights[i] + a.x + b.y) + idle; }",
    );
    let mut rows = shader.rows(&["weights[1]", "TEX1", "i", "side"]).unwrap();
    assert_eq!((rows.width(), rows.unset()), (5, vec!["idle".to_owned()]));
    assert_eq!(format!("{:?}", rows.outputs()), r#"[("return", float), ("d", double)]"#);
    let numbers = [[9., 10., 100., 1., 1.], [9., 0., 0., -1., 1.], [9., 20., 200., 2., -1.]];
    let results: Vec<_> =
        rows.run(numbers.as_flattened()).unwrap().map(|row| row.map(|it| it[0])).collect();
    assert_eq!(results, [Some(Number::Float(119.0)), None, Some(Number::Float(-223.0))]);
    assert_eq!(message(rows.run(&[0.0; 7])), "7 numbers do not make rows of 5");
}

/// Reverses arrays of `N` numbers, of which the function never reads the middle one.
fn reverses<const N: usize>() {
    let source = format!(
        "void f(inout int a[{N}]) {{
            a[{N} / 2] = -1;
            for (int k = 0; k < {N} / 2; k++) {{ int t = a[k]; a[k] = a[{N} - 1 - k]; a[{N} - 1 - k] = t; }}
        }}"
    );
    let (program, mut instance) = compile(&Engine::new(), &source);
    let f = program.function::<[i32; N], [i32; N]>("f").unwrap();
    for count in [3, 4, 260, 515] {
        let mut elements: Vec<[i32; N]> =
            (0..count).map(|i| std::array::from_fn(|k| i * 100 + k as i32)).collect();
        let mut expected = elements.clone();
        for element in &mut expected {
            element[N / 2] = -1;
            element.reverse();
        }
        instance.batch(&f).update(&mut elements).unwrap();
        assert_eq!(elements, expected, "{count} elements of {N} words");
    }
}

#[test]
fn elements_of_any_length_keep_their_words_in_order() {
    reverses::<1>();
    reverses::<2>();
    reverses::<5>();
    reverses::<7>();
    reverses::<16>();
    reverses::<17>();
}

#[test]
fn elements_may_mix_kinds_of_any_size() {
    let source = "void f(inout bool b, inout double d, inout float2x2 m) {
        b = !b; d /= 3; m = transpose(m);
    }";
    let (program, mut instance) = compile(&Engine::new(), source);
    let f = program.function::<(bool, f64, [[f32; 2]; 2]), _>("f").unwrap();
    let element = |i: u8| (i.is_multiple_of(3), f64::from(i), [[1.0, f32::from(i)], [3.0, 4.0]]);
    let mut elements: Vec<_> = (0..200).map(element).collect();
    instance.batch(&f).update(&mut elements).unwrap();
    let expected =
        (0..200).map(element).map(|(b, d, m)| (!b, d / 3.0, [[1.0, 3.0], [m[0][1], 4.0]]));
    assert!(elements.into_iter().eq(expected));
}
