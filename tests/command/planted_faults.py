"""Faults that are planted in the PTX of the built-in kernels, which the interpreter must catch."""

from support import HAS_CUDA, MAIN_JOB, NO_NVRTC, TINY, Case, main, sets, standin

JOB = TINY | {"alpha.exponent": "{from=0.4,to=1,count=9}", "realizations": 3, "precision": "single"}


def within(kernel, command):
    """A script for sed that edits one kernel."""
    return rf"/\.entry {kernel}\(/,/^\}}/ {command}"


class Planted(Case):
    def run_with(self, edit, route="fused"):
        flags = ["--backend", "cuda", "--route", route, "--specialise", "never"]
        return self.sweep("out", JOB, *flags, env=standin(edit=edit), status=1).stderr

    def test_each_barrier_of_a_step_is_missed(self):
        for number in range(1, 6):
            # The hold space counts the barriers, in x's.
            drop = rf"{{/bar\.sync/ {{x; s/$/x/; /^x{{{number}}}$/ {{x; d}}; x}}}}"
            self.assertRegex(
                self.run_with(within("gs_fused_resident", drop)),
                "a race within a block|undefined",
                number,
            )

    def test_a_wrong_bound(self):
        one_more = r"s/setp\.ge\.u64/setp.gt.u64/; "
        self.assertIn("out of bounds", self.run_with(within("gs_measure", one_more)))

    def test_a_block_that_takes_anothers_place(self):
        same = within("gs_fused_resident", "s/%ctaid.x/0/")
        self.assertIn("a race between blocks", self.run_with(same))

    def test_arithmetic_that_may_be_contracted(self):
        loose = within("gs_fused_narrow", r"s/mul\.rn\.f32/mul.f32/")
        flags = ["--backend", "cuda"]
        env = standin(edit=loose) | NO_NVRTC
        self.assertIn("may contract", self.sweep("out", JOB, *flags, env=env, status=1).stderr)

    def test_an_fma_made_a_mul_or_rounded_twice(self):
        fma = r"s/fma\.rn\.f32(\s+)(%\w+), ([^,]+), ([^,]+), ([^;]+);/"
        for wrong in (
            r"mul.rn.f32\1\2, \3, \4;/",
            r"{ .reg .f32 %t; mul.rn.f32 %t, \3, \4; add.rn.f32 \2, %t, \5; }/",
        ):
            env = standin(devices=1, edit=within("gs_fused_wide", fma + wrong))
            words = ["verify", MAIN_JOB, *sets(JOB | {"eta.exponent": 1}), "--specialise", "never"]
            printed = self.call(*words, env=env, status=1).stdout
            self.assertRegex(printed, "wide kernel.*other bits, MISMATCH")
            self.assertRegex(printed, "narrow kernel.*identical, ok")


if __name__ == "__main__":
    main(None if HAS_CUDA else "no CUDA Toolkit")
