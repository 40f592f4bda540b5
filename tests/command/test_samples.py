"""Files of samples, and of initial vectors, as other tools write them."""

import gzip

import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse

from support import Case, main, sets

FEATURES = np.array([[0.5, 0, 2], [1, 3, 0], [0, -1, 1.5], [2, 2, 1], [-1, 0, 1], [1, 1, -3]])
LABELS = np.array([1, -1, 1, -1, -1, 1])
RING = 'graph = { kind = "ring", agents = 3 }\niterations = 5\nrealizations = 1\n'
COST = 'method = "dgd"\nalpha.scale = 0.1\ncost = { kind = "logistic", split = "in_order" }'


def libsvm(first=1, labels=LABELS, between="", after=""):
    def pairs(row):
        return " ".join(f"{c + first}:{value}" for c, value in enumerate(row) if value)

    rows = zip(labels, FEATURES, strict=True)
    return "".join(f"{label} {between}{pairs(row)}{after}\n" for label, row in rows)


class Samples(Case):
    def setUp(self):
        super().setUp()
        self.write("sweep.toml", RING + COST)

    def error(self, name, settings=None):
        keys = {"cost.file": name, "cost.ridge": 0.1} | (settings or {})
        return self.quick("sweep.toml", keys, "--backend", "reference")[1][0]["ace_mean"]

    def test_every_form_gives_the_same_result(self):
        table = pd.DataFrame(FEATURES, columns=["a", "b", "c"]).assign(label=LABELS)
        words = table.assign(label=np.where(LABELS > 0, "yes", "no"))
        by_agent = table.assign(site=[0, 0, 1, 1, 2, 2]).iloc[[4, 0, 2, 1, 5, 3]]
        texts = {
            "from_0": (libsvm(first=0), {}),
            "remarks": ("# a title\n\n" + libsvm(between="qid:7 ", after=" # a remark\r"), {}),
            "zero_one": (libsvm(labels=(LABELS + 1) // 2), {}),
            "indexed": (table.to_csv(), {}),
            "bare": (table.to_csv(index=False, header=False, sep="\t"), {}),
            "commas": (table.to_csv(index=False, sep=";", decimal=","), {}),
            "words": (words.to_csv(index=False), {}),
            "first": (table[["label", *"abc"]].to_csv(index=False), {"cost.label": "label"}),
            "more": (
                table.assign(z="-").to_csv(),
                {"cost.label": "label", "cost.columns": [*"abc"]},
            ),
            "by_agent": (by_agent.to_csv(index=False), {"cost.split": "site"}),
        }
        files = {self.write(name, text): keys for name, (text, keys) in texts.items()}
        (self.folder / "packed.gz").write_bytes(gzip.compress(libsvm().encode()))
        np.save(self.folder / "one.npy", table.to_numpy())
        np.savez(self.folder / "two.npz", y=LABELS, X=FEATURES)
        arrays = {"A": scipy.sparse.csc_matrix(FEATURES), "b": LABELS, "other": np.eye(2)}
        scipy.io.savemat(self.folder / "three.mat", arrays)
        files |= {"packed.gz": {}, "one.npy": {}, "two.npz": {}}
        files["three.mat"] = {"cost.variable": "A", "cost.label": "b"}
        expected = self.error(self.write("plain", libsvm()))
        for name, keys in files.items():
            with self.subTest(name):
                self.assertEqual(self.error(name, keys), expected)

    def test_a_bad_file_is_refused_with_its_row_and_the_cure(self):
        good = "1,2,1\n2,1,-1\n3,5,1\n"
        for text, *words in (
            (good + "4,1\n", "bad:4:", "fill in what is missing"),
            (good + "4,,1\n", "bad:4:", "fill it in, or remove the row"),
            (good + "4,NaN,1\n", "bad:4:", "fill it in, or remove the row"),
            (good + "#DIV/0!,1,1\n", "bad:4:", "is not a finite number"),
            (good + "4,1,2\n", "bad:4:", "third label", "merge the classes"),
            (good, "bad", "separable", "add cost.ridge"),
            ("1,2,1\n1,2,-1\n2,4,1\n", "bad", "not unique", "add cost.ridge"),
            ("1,2,1\n2,1,-1\n", "bad", "3 agents", "smaller graph"),
            (libsvm() + "1 2:\n", "bad:7:", "lacks its value"),
            (libsvm() + "1 2:1 2:3\n", "bad:7:", "give each feature once"),
            (libsvm() + "1 2 3\n", "bad:7:", "INDEX:VALUE"),
            (libsvm() + "1,2 1:1\n", "bad:7:", "begin each row with one number"),
            (libsvm() + "1 99999999999:1\n", "bad", "limit of 16,384"),
        ):
            with self.subTest(text):
                keys = sets({"cost.file": self.write("bad", text)})
                printed = self.call("check", "sweep.toml", *keys, status=2).stderr
                self.assertEqual([it for it in words if it not in printed], [], printed)

    def test_a_doubtful_label_or_feature_gets_a_warning(self):
        for header, words in (
            ("a,b,c,label", 'column 4 ("label") is empty'),
            ("label,a,b", 'column 1 ("label") is taken as a feature'),
            ("id,a,b", 'column 1 ("id") is taken as a feature'),
        ):
            self.write("odd", f"{header}\n1,2,1\n2,1,-1\n3,5,1\n")
            keys = sets({"cost.file": "odd", "cost.ridge": 1})
            self.assertIn(words, self.call("check", "sweep.toml", *keys).stderr)
        self.write("odd", pd.DataFrame(FEATURES).assign(label=LABELS).to_csv(header=False))
        self.assertIn("counts the rows", self.call("check", "sweep.toml", *keys).stderr)


class InitialVectors(Case):
    def test_every_form_gives_the_same_result(self):
        def error(settings):
            sweep = self.write("sweep.toml", f'{RING}method = "pac"\nalpha.scale = 0.5')
            return self.quick(sweep, settings, "--backend", "reference")[1][0]["ace_mean"]

        start = np.array([[0.5, 2.5], [1.5, -3], [4.25, 1]])
        table = pd.DataFrame(start, columns=["u", "v"])
        np.save(self.folder / "array.npy", start)
        files = [
            "array.npy",
            self.write("bare", table.to_csv(index=False, header=False)),
            self.write("indexed", table.to_csv()),
        ]
        expected = error({"initial.values": start.tolist()})
        spread = np.sqrt(start.var(0).sum())
        self.assertAlmostEqual(float(expected), spread * 0.5**5)
        for name in files:
            with self.subTest(name):
                self.assertEqual(error({"initial.file": name}), expected)
        by_id = self.write("by_id", table.rename_axis("id")[::-1].to_csv())
        self.assertEqual(error({"initial.file": by_id, "dimension": 2}), expected)


if __name__ == "__main__":
    main()
