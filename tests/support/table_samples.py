"""Small tables that several tests of the readers share, and views of the instances that they give."""

import jfjsp

SHOP = jfjsp.Instance([[{0: 1.5, 1: 2}, {2: 0.25}], [{1: 3}, {0: 1}]])
ROWS = "Shaft,10,Lathe,1.5\nShaft,10,Mill,2\nShaft,20,Grinder,0.25\nFlange,10,Mill,3\nFlange,20,Lathe,1\n"
LONG = "job,operation,machine,time\n" + ROWS
HEAD = "Job,Step,Machine,Time\n"
UTC = {"start": "2027-01-04T06:00Z"}
STEPS = "Job,Step,Machine,Time (h)\nA,1,Saw,2\nA,2,Mill,3\nB,1,Mill,1\n"


def rows(text):
    return [
        [float(c) if c.replace(".", "").isdigit() else c or None for c in line.split(",")] for line in text.split("\n")
    ]


def times(instance):
    return [[min(options.values()) for options in job] for job in instance.jobs]


def names(instance, kind):
    return [entry["name"] for entry in instance.to_dict()[kind]]


def links(document):
    names = [job.get("name", j) for j, job in enumerate(document["jobs"])]
    return {name: [names[k] for k in job.get("after", ())] for name, job in zip(names, document["jobs"], strict=True)}
