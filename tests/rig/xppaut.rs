//! Typed equations mean what they mean to XPPAUT, whose language they are written in.

use crate::parts::process::output;
use crate::parts::sandbox::{HOPF, Sandbox};

fn rows(table: &str) -> Vec<Vec<f64>> {
    let row = |line: &str| line.replace(',', " ").split_whitespace().map(|cell| cell.parse().unwrap()).collect();
    table.lines().map(row).collect()
}

/// Every column must agree to 0.1% of its greatest size. `time` and `step` repeat the model's own `@` line.
fn assert_agreement(model: &str, time: &str, step: &str) {
    let sandbox = Sandbox::new();
    sandbox.write("model.ode", model);
    let traced = output(&mut sandbox.command(HOPF, &["trace", "model.ode", "--time", time, "--step", step])).unwrap();
    let (header, traced) = traced.split_once('\n').unwrap();
    // XPPAUT reports success even for a model that it cannot read.
    let said = output(&mut sandbox.command("xppaut", &["model.ode", "-silent"])).unwrap();
    let solved = std::fs::read_to_string(sandbox.path("output.dat")).unwrap_or_else(|_| panic!("XPPAUT said: {said}"));

    let (ours, theirs) = (rows(traced), rows(&solved));
    assert_eq!(ours.len(), theirs.len(), "the numbers of rows differ");
    for (column, name) in header.split(',').enumerate() {
        let size = theirs.iter().map(|row| row[column].abs()).fold(0.0, f64::max);
        for (ours, theirs) in ours.iter().zip(&theirs) {
            let (time, ours, theirs) = (theirs[0], ours[column], theirs[column]);
            assert!((ours - theirs).abs() < 1e-3 * size, "at t = {time}, {name} is {ours} and XPPAUT has {theirs}");
        }
    }
}

#[test]
#[ignore = "needs XPPAUT; run scripts/test"]
fn a_flow_with_functions_named_quantities_and_forcing_agrees_with_xppaut() {
    let model = r"# A reed that beats against its lay, blown with a tremolo
param blow=0.9, stiff=6 rate=0.11
number gap=0.8
!omega=2*pi*rate
sat(u,k)=tanh(k*u)/k
breath=blow*(1+0.3*sin(omega*t))
lay=if(x>gap)then(stiff*(x-gap)^2)else(0)
dx/dt=v
V'=-x-lay+breath*sat(v,2) \
  -0.2*v*abs(v)-heat*v
heat'=(max(v,0)**2-heat)/8+0.01*atan2(v,2+x^2)-x^2/100
aux energy=x^2+v^2
init x=0.3
v(0)=-0.1
@ meth=rungekutta, total=30, dt=0.001, nout=250
done
";
    assert_agreement(model, "30", "0.25");
}

#[test]
#[ignore = "needs XPPAUT; run scripts/test"]
fn a_delay_equation_agrees_with_xppaut() {
    // With a delay, XPPAUT's error shrinks only in proportion to its step, so the step is very fine.
    let model = "# A level control that hears itself late
par gain=2.4, lag=1.5
x'=-x-gain*tanh(delay(x,lag))+0.5
y'=x-y/2
x(0)=0.2
@ meth=rungekutta, delay=2, total=20, dt=0.00002, nout=12500
done
";
    assert_agreement(model, "20", "0.25");
}

#[test]
#[ignore = "needs XPPAUT; run scripts/test"]
fn a_map_agrees_with_xppaut() {
    let model = "# A phase that is kicked by a leaky memory of itself
par turn=0.31, kick=0.08, leak=0.6
p(t+1)=mod(p+turn+m,1)
m(t+1)=leak*m-kick*sin(2*pi*p)+0.01*heav(p-0.5)
init p=0.1, m=0.02
@ meth=discrete, total=60
done
";
    assert_agreement(model, "60", "1");
}

#[test]
#[ignore = "needs XPPAUT; run scripts/test"]
fn arrays_tables_and_events_agree_with_xppaut() {
    let model = r"% Three leaky cells that kick each other when they fire
par kick=0.05
table drive % 5 0 4 1.2+t*t/20
%[1..3]
v[j]'=drive([j]+mean)-v[j]
v[j](0)=0.[j]
global 1 v[j]-1 {v[j]=0;last=[j]+v[j]}
%
last'=-last
mean=kick*sum(0,2)of(shift(v1,i'))
@ meth=rungekutta, total=10, dt=0.0001, nout=5000
done
";
    assert_agreement(model, "10", "0.5");
}
