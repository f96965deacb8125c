/** Sound texts for the fuzzing to start from. Between them they should use every feature of their formats. */

const version3 = (body: string) => `OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[3] q;\nbit[3] c;\n${body}\n`

export const qasm = [
  `OPENQASM 2.0;
include "qelib1.inc";
qreg q[2];
creg c[2];
opaque pulse(t) a;
gate turn(t, u) a, b { rz(t / 2 ^ u) a; cx a, b; U(sin(t), ln(2), -pi) b; }
turn(0.5, 2) q[0], q[1];
barrier q;
measure q -> c;
if (c == 1) x q[0];
reset q[1];`,
  version3(`input float[64] theta;
gate g(t) a, b { ctrl @ rx(t) a, b; gphase(t / 2); }
negctrl @ pow(2) @ inv @ g(theta * 2) q[0], q[1], q[2];
pow(0.5) @ inv @ g(1) q[0], q[1];
let pair = q[0:1] ++ q[{2}];
box [10ns] { delay[5ns] pair[0]; }
c[0:1] = measure q[2:-1:1];`),
  version3(`c = measure q;
for int i in [0:2] { if (c[i] && i != 1) { continue; } else { h q[i]; } }
for uint k in {1, 2} { x q[k]; }
switch (int(c)) { case 0, 1 { x q[0]; } default { z q[1]; } }
while (c != 3) { h q; c = measure q; if (c[2]) break; }`),
  version3(`const uint[8] n = 5;
int[4] k = -3;
angle[4] a = pi / 3;
float[32] f = 1.5;
bool b = true;
bit[4] w = "0110";
k += n % 3;
k <<= 1;
a *= 2;
w = rotl(w, 1) ^ ~w;
w[1] = k[0];
rx(a) q[popcount(w) % 3];
ry(f ** 2 + sqrt(2.0) * float(k / 2) + mod(n, 2) + floor(f)) q[1];
c = measure q;
if (int[3](c) < 0 || (c & "101") == 1) x q[0];
if (bool(c[0]) == b) z q[1];`),
  version3(`duration d = 2 * 10ns + 1us;
stretch s;
const complex[float[64]] z0 = 1.0 + 2.0im;
delay[d / 2 + s] q[0];
delay[durationof({ x q[1]; })] q[2];
rz(real(z0) * (d / 1us)) q[0];`),
  version3(`def parity(qubit[2] pair, qubit spare) -> bit { cx pair[0], spare; cx pair[1], spare; return measure spare; }
def twice(int[8] n) -> int[8] { if (n > 3) { return n; } return 2 * n; }
def turn(angle[8] t, qubit a) { for int i in [1:twice(1)] { rx(t) a; } }
c[0] = parity(q[0:1], q[2]);
turn(pi / 4, q[twice(1)]);
if (parity(q[1:2], q[0]) == 1) x q[1];`),
  version3(`array[float[64], 2, 2] table = {{0.1, 0.2}, {0.3, 0.4}};
array[int[8], 3] order = {2, 0, 1};
def total(readonly array[int[8], #dim = 1] items) -> int { int sum = 0; for int i in [0:sizeof(items) - 1] { sum += items[i]; } return sum; }
def bump(mutable array[int[8], 3] items) { items[1] += 1; }
gate steps(t) a { for int i in [1:2] { rz(t * i) a; } }
bump(order);
table[0, 1] = table[1][0];
order[0:1] = order[1:2];
for int k in order { steps(table[1, 1] * total(order)) q[k]; }`),
  version3(`bool flag = false;
uint[2] count = 0;
c[0] = measure q[0];
if (c[0]) { flag = true; count += 1; }
if (flag && count == 1) x q[1];
c[1] = !c[0];`),
  `OPENQASM 3.0;
bit[2] b;
qubit[2] q;
cnot q[0], q[1];
cphaseshift01(0.3) q[0], q[1];
ms(0.1, 0.2, 0.3) q[0], q[1];
#pragma braket noise bit_flip(0.4) q[0]
#pragma braket noise two_qubit_depolarizing(0.1) q[0], q[1]
#pragma braket noise pauli_channel(0.1, 0.2, 0.3) q[1]
#pragma braket noise kraus([[0.6, 0], [0, 0.6]], [[0, 0.8], [0.8, 0]]) q[0]
#pragma braket unitary([[0, -1.0im], [1.0im, 0]]) q[1]
#pragma braket result probability q[0]
b[0] = measure q[0];`,
  `OPENQASM 2.0;
include "hqslib1.inc";
qreg q[2];
creg r[2];
creg s[2];
U1q(0.5*pi, 0.1) q[0];
RZZ(0.3) q[0], q[1];
ZZ q[0], q[1];
measure q[0] -> r[0];
if (r == 1) Rz(1) q[1];`
]

export const qsim = [
  "3\n0 h 0\n0 x_1_2 1\n1 fs 0 1 0.5 0.25\n2 c 0 1 rx 2 0.3\n3 p 0.1\n4 cp 1 2 1.5\n# done\n5 m 0 1 key\n",
  "2\n0 rxy 0 0.1 0.2\n0 hz_1_2 1\n1 is 0 1\n2 id2 0 1\n3 m 1\n"
]

export const csv = [
  "t,u\n0.5,1\n2,3e-2\n",
  'sep=;\nTitle\n# note\n;T;u;label\n0;"1.234,5";50%;a\n1;2,5;-1;"b\nc"\n',
  "# t\tu\n1\t2\n\n3\t4\n"
]

export const devices = [
  `valid_qubits: "0_0"
valid_qubits: "0_1"
valid_targets { name: "pairs" target_ordering: SYMMETRIC targets { ids: "0_1" ids: "0_0" } }
valid_gates { gate_duration_picos: 42500 cz {} }
valid_gates { gate_duration_picos: 25000 phased_xz {} }`,
  `valid_qubits: ["0_0", "0_1"]
valid_targets { name: "one_way" target_ordering: ASYMMETRIC targets { ids: ["0_0", "0_1"] } }
valid_gate_sets {
  name: "set"
  valid_gates { id: "meas" gate_duration_picos: 1000 }
  valid_gates { id: "cz" valid_targets: "one_way"
    valid_args { name: "half_turns" type: FLOAT allowed_ranges { minimum_value: 0.5 maximum_value: 1.5 } } }
}`
]
