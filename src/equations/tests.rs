//! The `.ode` reader. Expected values are XPPAUT 6.11's, or plain arithmetic.

use proptest::prelude::*;

use super::{Problem, export, read};
use crate::analysis::catalogue;
use crate::dsp::{Column, Isa, Pack};
use crate::solver::{Bank, BankSetup, Method, Orbit, Solver, StepPlan, Typed};
use crate::systems::Curve;
use crate::testing::seeded;

fn solver(text: &str) -> Typed {
    Typed::new(read("test", text).unwrap_or_else(|problem| panic!("{problem} in {text}")))
}

fn defaults(solver: &dyn Solver) -> Vec<f64> {
    solver.about().defaults().into_iter().map(f64::from).collect()
}

/// The derivatives at the start.
fn field(text: &str) -> Vec<f64> {
    let solver = solver(text);
    Orbit::new(&solver, &defaults(&solver), &[]).field_at(&solver.about().starts[0])
}

fn problem(text: &str) -> Problem {
    read("test", text).err().unwrap_or_else(|| panic!("{text} was accepted"))
}

fn warnings(text: &str) -> Vec<String> {
    solver(text).equations().warnings.iter().map(|warning| warning.message.clone()).collect()
}

#[track_caller]
fn assert_warns(text: &str, words: &str) {
    let warnings = warnings(text);
    assert!(matches!(&warnings[..], [only] if only.contains(words)), "{text}: {warnings:?}");
}

#[test]
fn operators_and_functions_mean_what_they_do_in_xppaut() {
    #[rustfmt::skip]
    let cases = [
        ("-x^2", -4.0), ("x^3^2", 64.0), ("x**-1", 0.5), ("1+1<3*x", 3.0), ("x*3>4", 0.0), ("3>x^2", 1.0), ("3-1==x", 3.0),
        ("1-x|0", 1.0), ("0&x*5+2", 2.0), ("mod(-1,x+1)", 2.0), ("heav(x-2)", 1.0), ("sign(x-2)", 0.0), ("flr(0.5-x)", -2.0),
        ("(-x)^(x+1)", -8.0), ("0/(x-2)", 0.0), ("if(x)then(1)else(2)", 1.0), ("not(x)+1", 1.0), ("min(x,3)*max(x,3)", 6.0),
        ("atan2(x,-x)", 2.356_194_5), ("log(5*x)", std::f64::consts::LN_10), ("log10(50*x)", 2.0), ("erf(x/2)", 0.842_700_8),
        ("asin(1/x)*6/pi", 1.0), ("acos(-1/x)*3/PI", 2.0), ("cosh(x)^2-sinh(x)^2", 1.0), ("tan(atan(x))", 2.0),
        ("exp(-250*x)^0.002", 0.367_879_4), ("exp(-50*x)/exp(-50*x)", 1.0), ("−.5e1×x", -10.0),
        ("x^2.5", 5.656_854_2), ("x^0.75", 1.681_792_8), ("(-x)^1.5", 0.0), ("(x-2)^1.25", 0.0), ("x^(-0.25)", 0.840_896_4),
    ];
    for (expression, expected) in cases {
        let found = field(&format!("x'={expression}\ninit x=2"))[0];
        assert!((found - expected).abs() < 1e-6, "{expression} is {found}");
    }
}

#[test]
fn a_model_reads_the_same_however_it_is_written() {
    let plain = field("x'=y\ny'=mu*(1-x^2)*y-x\npar mu=3\ninit x=0.5, y=2");
    let elaborate = "\" a note\r\n  dX/dT = Y\r\nY' = damp(x)*y \\\r\n - spring # the force\r\nspring=k*X\r\n!k=one/1\r\ndamp(u)=MU*(one-u**2)\r\n\
                     PARAMS mu=3 unused\r\nnum one=1\r\nx(0)=.5\r\ni y=2,\r\naux e=x^2\r\nset fast {mu=9}\r\nb x-x'\r\n@ total=5, xp=x\r\nd\r\nnonsense";
    assert_eq!((field(elaborate), plain), (vec![2.0, 4.0], vec![2.0, 4.0]));
}

#[test]
fn arrays_sums_and_tables_are_written_out() {
    let cases: [(&str, &[f64]); 7] = [
        ("u0'=u2\nu[1..2]'=[j]*u[j-1]+[j-3]^2\ninit u[0..2]=2", &[2.0, 6.0, 5.0]),
        ("%[1..2]\nx[j]'=[j*3]\ny[j]'=-x[j]\nx[j](0)=[j]\n%", &[3.0, -1.0, 6.0, -2.0]),
        ("p[0..2]'=sum(0,2)of(shift(p0,i')*shift(k0,i'))-p[j]\npar k[0..2]=[j]\ninit p1=1,p2=10", &[21.0, 20.0, 11.0]),
        ("table f % 3 0 2 t*t\nx[1..3]'=f(x[j])\ninit x1=-1,x2=1.5,x3=3", &[-1.0, 2.5, 7.0]),
        ("table f f.tab\nx[1..3]'=f(x[j])\ninit x1=-1,x2=1.5,x3=3\n#embedded f.tab 3 0 2 0 1 4", &[-1.0, 2.5, 7.0]),
        ("table r % 9 0 8 ran(1)\nx'=r(3)-r(3)+heav(r(4))", &[1.0]),
        (
            "% a note\nrough draft\n-----\no old.opt\npar 2k=4, far=inf, w=2k*(1+2)\n3x'=w*heav(far)+3x\ninit 3x(0)=1",
            &[13.0],
        ),
    ];
    for (text, expected) in cases {
        assert_eq!(field(text), expected, "{text}");
    }
}

#[test]
fn what_xppaut_would_read_otherwise_is_warned_of() {
    for line in [
        "par w=2*(1+2)",
        "f(u, w)=u*w",
        "rough draft",
        "par x(0)=3",
        "par a= 3",
        "x(0)=1+2",
        "x(0) = -1",
        "global 0 x-1 {x=0}",
    ] {
        assert_eq!(solver(&format!("x'=1\n{line}")).equations().warnings.len(), 1, "{line}");
    }
}

#[test]
fn valid_xppaut_that_a_reader_would_misread_keeps_its_meaning_with_a_warning() {
    for (expression, expected, words) in [
        ("if(x+3>6)then(1)else(0)", 1.0, "a-(b>0)"),
        ("x>1*5", 5.0, "a-(b>0)"),
        ("-x>1", -1.0, "a-(b>0)"),
        ("3>x^2", 1.0, "a-(b>0)"),
        ("0<x<1.5", 1.0, "(a<b)<c"),
        ("x**3**2", 64.0, "(a^b)^c"),
        ("1&x+1", 2.0, "binds like"),
        ("x*X", 4.0, "“X” is “x”"),
        ("x+T", 2.0, "“T” is the time"),
        ("e\npar e=-65 mV", -65.0, "no unit"),
    ] {
        let text = format!("dx/dt={expression}\ninit x=2");
        assert_eq!(field(&text)[0], expected, "{expression}");
        assert_warns(&text, words);
    }
    for expression in
        ["2*(x>1)", "(x-1)>0", "x^2>1", "x>-1", "x>0&x<3", "x^2*x^-3", "(x^2)^3", "max(x>1,2*x)", "SIN(x)+sin(x)"]
    {
        assert_eq!(warnings(&format!("x'={expression}\naux X=2*X>1")), [""; 0], "{expression}");
    }
}

#[test]
fn what_xppaut_would_compute_otherwise_is_warned_of() {
    for (lines, words) in [
        ("y'=0\npar a=1\nglobal 1 x-1 {a=5;y=a}", "“a” had before"),
        ("y'=0\npar a=1\n!b=2*a\nglobal 1 x-1 {a=5;y=b}", "“b” had before"),
        ("y'=0\np=x\nq=2*p\nglobal 1 x-1 {x=0;y=q}", "“q” had before"),
        ("y'=0\nq=2*x\nglobal 0 t {x=3;y=q}", "“q” had before"),
        ("y'=b\n!b=x+1", "only once"),
        ("global 1 x-1 {arret=1}", "arret"),
        ("y'=mod(-x,a)\npar a=-3", "negative"),
        ("y'=normal(0,1)", "halves"),
        ("y'=ran(1)\n@ meth=rungekutta", "halves"),
    ] {
        assert_warns(&format!("x'=1\n{lines}"), words);
    }
    for lines in [
        "y'=0\nf(u)=u*x\nglobal 1 x-1 {x=0;y=x+f(2)}",
        "y'=0\nq=2*x\nglobal 1 x-1 {y=q;x=0}\nglobal 1 x-2 {y=q}",
        "y'=b\npar a=1\n!b=2*a\nglobal 1 x-1 {a=a+1}",
        "y'=mod(-x,3)",
        "y'=normal(0,1)\n@ meth=euler",
        "y'=w\nwiener w\nglobal 1 x-1 {x=ran(1)}",
    ] {
        assert_eq!(warnings(&format!("x'=1\n{lines}")), [""; 0], "{lines}");
    }
}

#[test]
fn shift_counts_names_in_the_order_that_xppaut_stores_them() {
    for (text, expected) in [
        ("x'=shift(a,1)\npar a=1\nnumber n=2\npar b=3", 2.0),
        ("x'=shift(a,2)\npar a=1\n!n=2\npar b=3,c=4", 3.0),
        ("x'=shift(n,1)\nnumber n=2,m=7", 7.0),
        ("x'=shift(a,1)\npar a=1,b=2,c=3\nglobal 1 x-1 {b=0}", 2.0),
        ("x'=shift(y,1)\nq=5\ny'=0\npar b=2\nglobal 1 x-1 {b=0}", 5.0),
    ] {
        assert_eq!(field(text)[0], expected, "{text}");
    }
}

#[test]
fn a_table_can_hold_each_entry_or_follow_a_cubic() {
    let at = |letter: &str, place: f64| {
        field(&format!("table f f.tab\nx'=f(x)\ninit x={place}\n#embedded f.tab {letter}5 0 4 0 1 8 27 64"))[0]
    };
    // The entries are cubes, which a cubic fits exactly. The first and last intervals are linear.
    for (place, step, cubic) in [
        (-2.0, -2.0, -2.0),
        (-0.5, 0.0, -0.5),
        (1.5, 1.0, 3.375),
        (2.5, 8.0, 15.625),
        (3.5, 27.0, 45.5),
        (5.0, 101.0, 101.0),
    ] {
        assert!((at("i", place) - step).abs() < 1e-9 && (at("s", place) - cubic).abs() < 1e-9, "at {place}");
    }
}

#[test]
fn a_value_may_have_bounds_after_it() {
    let text = "v'=a*v\nw'=w\nv(0)=-1[-2,2]\ninit w=3 [-5, 5]\npar a=2[-4,9]";
    let range = solver(text).about().parameters[0].range;
    assert_eq!((field(text), range.min, range.max, warnings(text).len()), (vec![-2.0, 3.0], -4.0, 9.0, 0));
    assert_warns("v'=v\nv(0)=1[3,4]", "join the lower bound");
}

#[test]
fn maps_iterate_all_variables_from_the_old_state() {
    for text in ["x(t+1)=y\ny(t+1)=x+y\ninit y=1", "x'=y\ny'=x+y\ninit y=1\n@ meth=discrete"] {
        let solver = solver(text);
        let mut orbit = Orbit::new(&solver, &[], &[]);
        (0..10).for_each(|_| orbit.step(1.0));
        assert_eq!((solver.shape().method, &orbit.state[..2]), (Method::Iterated, &[55.0, 89.0][..]));
    }
}

#[test]
fn a_delay_sees_the_past_that_the_file_gives() {
    // With x = 1 before the start, x′ = −x(t − 1) gives 1 − t, and then −1/2 at t = 2.
    for (past, expected) in [("x(0)=1", -0.5), ("init x=1", 0.0)] {
        let solver = solver(&format!("x'=-delay(x,1)\n{past}"));
        let mut orbit = Orbit::new(&solver, &[], &[]);
        orbit.advance(2.0, 1e-3);
        assert!((orbit.state[0] - expected).abs() < 1e-3, "{past}: {}", orbit.state[0]);
    }
}

#[test]
fn a_drive_becomes_an_angle_so_that_it_never_loses_precision() {
    let solver = solver("x'=cos(2*w*(t+1))\npar w=1.5");
    let mut orbit = Orbit::new(&solver, &[1.5], &[]);
    orbit.advance(1.0, 1e-3);
    assert!(solver.shape().clock.is_none() && (orbit.state[0] - (6_f64.sin() - 3_f64.sin()) / 3.0).abs() < 1e-9);
}

#[test]
fn mistakes_are_named_with_their_place_and_a_suggestion() {
    let cases = [
        ("x'=-gama*x\npar gamma=1", (1, 5), "did you mean “gamma”"),
        ("x'=sine(x)", (1, 4), "did you mean “sin”"),
        ("x'=k*x", (1, 4), "par k=1"),
        ("\nx'=1+\\\n (x", (3, 2), "never closed"),
        ("x'=x 2", (1, 6), "an operator"),
        ("x'=a\na=b\nb=a", (3, 3), "itself"),
        ("x'=1\npar x=2", (2, 5), "already defined on line 1"),
        ("x'=a\npar a=1\n#range b 0 1", (3, 8), "not a parameter"),
        ("markov z 2\nx'=z", (1, 1), "markov"),
        ("x'=1\nglobal 1 x x=0", (2, 1), "an event is written"),
        ("table w f.tab\nx'=w(x)", (1, 1), "not in this text"),
        ("x[1..3]'=shift(x1,[j])\ndone", (1, 10), "3 places"),
        ("\u{1b}[32mx'=1", (1, 1), "control character"),
        ("par a=1", (1, 1), "no equation"),
    ];
    for (text, (line, column), words) in cases {
        let Problem { at, message, .. } = problem(text);
        assert!((at.line, at.column) == (line, column) && message.contains(words), "{text:?}: {at:?} {message}");
    }
}

#[test]
fn a_decimal_comma_is_named() {
    for (text, words) in [
        ("x' = -mu x\nmu = 1,5", "write 1.5"),
        ("x'=-mu*x\npar mu=1,5\n@ total=3", "write 1.5"),
        ("x'=-0,25*x", "write 0.25"),
        ("x'=sin(0,5*x)", "write 0.5"),
        ("x'=max(1,2)*a\nx(0)=2,75\na=0,5", "write 2.75"),
        ("x'=a+b\npar a=1,5, b=2,5", "write 1.5"),
        ("x'=a\na=1,000", "1000 for thousands"),
    ] {
        let message = problem(text).message;
        assert!(message.contains("decimal comma") && message.contains(words), "{text}: {message}");
    }
    assert_eq!(problem("x'=max(1,2)*k").undefined(), Some("k"));
    assert_warns("x'=1\n@ dt=0,05", "decimal comma");
}

#[test]
fn a_quantity_that_xppaut_would_use_too_early_is_warned_of() {
    assert_eq!(
        [solver("x'=a\na=b\nb=x").equations().warnings.len(), solver("x'=a\nb=x\na=b").equations().warnings.len()],
        [1, 0]
    );
}

#[test]
fn the_stated_sizes_are_read_and_anything_beyond_is_refused() {
    let model = |variables: usize, parameters: usize| {
        let equations = (0..variables).map(|n| format!("x{n}'=p{}*sin(x{})\n", n % parameters, (n + 1) % variables));
        equations.chain((0..parameters).map(|n| format!("par p{n}=1\n"))).collect::<String>()
    };
    assert_eq!(field(&(model(256, 512) + &"# a long remark\n".repeat(8000))).len(), 256);
    let doubling =
        (1..40).map(|n| format!("f{n}(u)=f{0}(u)+f{0}(u+1)\n", n - 1)).collect::<String>() + "f0(u)=u\nx'=f39(x)";
    let chain = (1..5000).map(|n| format!("q{n}=q{}+1\n", n - 1)).collect::<String>() + "q0=x\nx'=q4999";
    let texts = [
        model(257, 1),
        model(1, 513),
        doubling,
        chain,
        format!("x'={}x", "-".repeat(9999)),
        format!("x'=x{}", "+x".repeat(70_000)),
    ];
    for (text, words) in
        texts.iter().zip(["256 variables", "512 parameters", "expand", "nested", "nested", "operations"])
    {
        assert!(problem(text).message.contains(words), "{}", problem(text));
    }
}

#[test]
fn a_short_text_that_would_grow_without_bound_is_refused() {
    let chains = (0..40).fold("x".to_owned(), |inner, _| format!("(0 < {inner} < 1)"));
    for (text, words) in [
        (format!("x{} = -x", "'".repeat(20_000)), "256 variables"),
        ((0..300).map(|n| format!("x{n}{} = 1\n", "'".repeat(200))).collect(), "256 variables"),
        (format!("{}{} = 1", "x".repeat(50_000), "'".repeat(200)), "256 letters"),
        (format!("ẋ = {chains}"), "between these two comparisons"),
        ("x'=sum(1,99999)of(sin(ran(1)))\n@ total=1".into(), "noise"),
        ("x'=sum(1,20000)of(i'*x)\nglobal 1 x-[1..9999] {x=0}".into(), "too many"),
    ] {
        assert!(problem(&text).message.contains(words), "{}", problem(&text));
    }
}

#[test]
fn every_built_in_flow_can_be_opened_as_text_that_means_the_same() {
    for system in catalogue::all().iter().filter(|system| system.solver.shape().method != Method::Map) {
        let typed = solver(&export::text_of(&system.about().id).unwrap());
        let state: Vec<f64> = (0..typed.shape().dimension).map(|index| 0.3 + 0.17 * index as f64).collect();
        let [mut original, mut copy] =
            [&*system.solver, &typed].map(|solver| Orbit::new(solver, &defaults(&typed), &state));
        let pairs = original
            .field_at(&state)
            .into_iter()
            .zip(copy.field_at(&state))
            .chain([(original.output(0), copy.output(0))]);
        assert!(pairs.into_iter().all(|(a, b)| (a - b).abs() < 1e-5), "{}", system.about().id);
    }
}

#[test]
fn a_built_in_flow_keeps_its_knobs_and_its_tuning_as_text() {
    for system in catalogue::all().iter().filter(|system| system.solver.shape().method != Method::Map) {
        let (original, typed) = (system.about(), solver(&export::text_of(&system.about().id).unwrap()));
        assert_eq!((&typed.about().parameters, typed.about().tunings[0]), (&original.parameters, original.tunings[0]));
        assert_eq!(typed.shape().forced, system.solver.shape().forced, "{}", original.id);
        assert_eq!(typed.equations().warnings, [], "{}", original.id);
    }
}

#[test]
fn a_curve_that_cannot_span_a_changed_range_gives_way_to_a_straight_one() {
    let curve = |range: &str| {
        solver(&format!("x'=-k*x\npar k=1\n#range k {range}\n#based_on rayleigh")).about().parameters[0].range.curve
    };
    assert_eq!([curve("0.01 9"), curve("-1 9")], [Curve::Logarithmic, Curve::Linear]);
    assert_warns("x'=1\n#based_on raleigh", "did you mean “rayleigh”");
}

/// Smooth and well conditioned, so that f32 and f64 ought to agree.
fn expressions() -> impl Strategy<Value = String> {
    let leaf = prop_oneof![
        prop::sample::select(vec!["x", "y", "a", "pi"]).prop_map(String::from),
        (1..30).prop_map(|n| format!("{:.1}", f64::from(n) / 10.0))
    ];
    leaf.prop_recursive(5, 32, 2, |inner| {
        let forms = vec![
            "(A+B)",
            "(A-B)",
            "(A*tanh(B))",
            "(-A)",
            "(A/(2+cos(B)))",
            "sin(A)",
            "atan(A)",
            "exp(sin(A))",
            "ln(1+abs(A))",
            "sqrt(1+A^2)",
            "min(A,B)",
            "max(A,B)",
            "(2+sin(A))^cos(B)",
            "if(y>x)then(A)else(B)",
            "(sin(A)*sin(B)-x)",
            "(y-cos(A)*sin(B))",
        ];
        (prop::sample::select(forms), inner.clone(), inner)
            .prop_map(|(form, a, b)| form.replace('A', &a).replace('B', &b))
    })
}

proptest! {
    #![proptest_config(seeded(300))]
    #[test]
    fn simd_and_f64_evaluations_agree(first in expressions(), second in expressions()) {
        let solver = std::sync::Arc::new(solver(&format!("x'={first}\ny'={second}\npar a=0.75\ninit x=-1.25, y=0.5")));
        let mut orbit = Orbit::new(&*solver, &[0.75], &[]);
        (0..2).for_each(|_| orbit.step(1.0 / 64.0));
        for isa in Isa::all() {
            let mut bank = Bank::new(solver.clone(), &BankSetup::plain(isa, 1));
            bank.inputs().rate.write(Column::whole(0), 0, Pack::splat(1.0 / 32.0));
            bank.inputs().parameters[0].write(Column::whole(0), 0, Pack::splat(0.75));
            bank.run(StepPlan::plain(1, 2), 0..1);
            prop_assert!(bank.state(0).iter().zip(&orbit.state).all(|(found, exact)| (f64::from(found[3]) - exact).abs() < 2e-6));
        }
    }
}

proptest! {
    #![proptest_config(seeded(4000))]
    #[test]
    fn no_text_makes_the_reader_panic(words in prop::collection::vec(prop::sample::select(vec![
        "x", "y", "t", "f", "'=", "=", "(", ")", ",", "\n", "\n", "x'=", "\ny'=", " ", "par ", "init ", "!", "#range ", "#out ", "#angle ", "@ ",
        "delay(", "sin(", "if(", ")then(", ")else(", "(0)", "(t+1)", "1", "0", "1e30", ".", "-", "+", "*", "/", "^", "<", "\\\n", "é", "meth=d",
        "[1..2]", "[j]", "[j-3]", "%", "sum(0,2)of(", "shift(x,", "i'", "global 1 ", "{", "}", "table f % 3 0 1 ", "f(", "ran(", "wiener ", "inf", "#embedded ",
    ]), 0..14), junk: String) {
        for text in [words.concat(), format!("x'={}", words.concat()), format!("x'=x\n{}", words.concat()), junk.clone()] {
            match read("test", &text) {
                Ok(equations) => {
                    let solver = Typed::new(equations);
                    let mut orbit = Orbit::new(&solver, &defaults(&solver), &[]);
                    orbit.step(0.01);
                    prop_assert_eq!(orbit.state.len(), solver.shape().dimension);
                }
                Err(problem) => prop_assert!(problem.at.line >= 1 && !problem.message.is_empty()),
            }
        }
    }
}
