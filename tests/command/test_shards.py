"""Job arrays."""

from support import Case, main


class Shards(Case):
    def test_merged_shards_equal_an_unbroken_run(self):
        for number, settings in enumerate(
            ({"realizations": 70}, {"graph.instances": 4, "method": "pac", "alpha.exponent": 1})
        ):
            self.sweep(f"whole{number}", settings)
            folders = [f"part{number}-{shard}" for shard in range(3)]
            for shard, folder in enumerate(folders):
                self.sweep(folder, settings, "--shard", f"{shard}/3")
            self.assertEqual(
                sum(len(self.rows(folder)) for folder in folders), len(self.rows(f"whole{number}"))
            )
            self.call("merge", f"joined{number}", *reversed(folders), "--no-figures")
            self.assert_same_tables(f"whole{number}", f"joined{number}")

    def test_missing_and_mismatched_shards_are_named(self):
        self.sweep("a", {}, "--shard", "0/3")
        self.sweep("b", {"seed": 2}, "--shard", "1/3")
        self.assertIn("missing shards: 1/3, 2/3", self.call("merge", "out", "a", status=2).stderr)
        self.assertIn(
            "b (shard 1/3) does not match a", self.call("merge", "out", "a", "b", status=2).stderr
        )
        self.assertIn(
            "c holds no finished shard", self.call("merge", "out", "a", "c", status=2).stderr
        )
        self.assertFalse((self.folder / "out").exists())

    def test_a_shard_may_be_empty(self):
        for shard in range(2):
            self.sweep(str(shard), {"method": "linear"}, "--shard", f"{shard}/2")
        self.call("merge", "out", "0", "1")
        self.assertEqual(len(self.rows("out")), 1)


if __name__ == "__main__":
    main()
