"""Made-up text of the kinds that the corpora lack: mail, tickets, table cells, JSON and logs."""
import re

# {N} is a full name, {F} a first name, {L} a last name and {A} any of these. The other fields are no names.
WITH_NAMES = """\
{hello} {F},\n{S}~{hello} {F}, {s}~{hello} {A}\n\n{S}~{hello} {title} {L},\n{S}~{F},\n\n{S}~{F} - {s}~{hello} {F} and {F},\n{S}
~{S}\n{bye},\n{A}~{S}\n\n{bye}\n{N}\n{job}\n{org}~{S} {bye}, {A}~{S}\n-- \n{N} | {job} | {org}~{S}\n{bye},\n{title} {N}~{S}\n- {F}
~From: {N} <{mail}>\nTo: {N} <{mail}>\nSubject: {T}~From: "{L}, {F}" <{mail}>\nSent: {day}, {month} {n}, 2021~Cc: {N}; {N}; {L}, {F}
~On {day}, {month} {n}, {N} <{mail}> wrote:\n> {S}~To: {N}, {N}\nSubject: Re: {T}~Attn: {N}~Author: {N} <{mail}>~Signed-off-by: {N}
~{N}~{N}~{L}, {F}~{F}~{title} {N}~{n},{N},{city},{n}~{n}\t{F}\t{L}\t{mail}~{role}: {N}~{role}: {N}\nStatus: {W}~{N} ({job})
~{{"name": "{N}", "city": "{city}"}}~{{"first_name":"{F}","last_name":"{L}","plan":"{W}"}}~customer="{N}" status={w}~<name>{N}</name>
~My name is {A} and {s}~This is {A} from {org}.~I spoke with {A} about the {w}.~{A} called about the {w} on {day}.
~Please ask {A} to check the {w}.~Assigned to {A}.~Escalated to {N} in {city}.~{role} {N} reports that {s}~{A} said {s}
~Thanks to {A} for the help.~{A}'s {w} has not arrived.~Forwarded by {N} on {n} {month}~We met {N} and {N} in {city}.
~{title} {L} will see you on {day}.~Can you send it to {A}?~Contact {N} at {mail} or call {n}.~I'm {A}, the {job} at {org}.
~{N}, {n}, of {city}, was {w}.~Posted by {N} on {month} {n}~{A} was very helpful and {s}~Refund approved by {A} for {N}.
~Ship to {N}, {n} {W} Road, {city}~{stamp} INFO order {n} placed by {N}~{F} says {s}~Talk to {F} before {day}.~cc {A}"""
WITHOUT_NAMES = """\
{hello} {team},\n{S}~{S}\n{bye},\nThe {org} Team~{S}\n{bye},\n{W} Support~{hello},\n{S}\n{bye}~Subject: {T}~{T}~{W}~{city}~{org}~{job}
~From: {org} <{mail}>\nDate: {day}, {n} {month} 2020~{n},{W},{city},{n}~{{"status": "{W}", "city": "{city}", "type": "{w}"}}
~Status: {W}\nPriority: {W}~We moved to {city} in {month}.~I called {org} on {day} about the {w}.~Ship it to {city}, {country}.
~{country}~The {X} {x} fails in {X} since {month}.~Please restart {X} and check the {x}.~{day} {month} {n}~{X} said {x} is {w}"""
LOG_LINES = """\
{stamp} {level} {X}: {M}~{stamp} {host} {x}[{n}]: {M}~[{stamp}] [{x}] {M}~{stamp} {level} [{x}] org.{x}.{x}.{X}{X}: {M}
~{stamp} {host} kernel: {X} {M}~{stamp}, {level} {X} {M}~{stamp}|{X}_{X}|{n}|{M}~- {n} {host} {stamp} {host}/{host} {x}: {M}
~{stamp} {n} {n} {letter} {X}{X}: {M}~\tat {x}.{x}.{X}.{x}({X}.java:{n})~{M}"""
LOG_PIECES = """{x}~{x}~{x}~{w}~{w} {w}~{X}~{X} {X}~{W}~{x}={x}~{x}={n},~{x}: {X}~/{x}/{x}/{x}.{x}~({x})~[{X}]~{n}~{x}-{x}~{x}.{x}.{x}
~{U}~{U} {U}~for {x}~from {host}~by {x}~user {x}~to {X}~'{x}'~"{X}"~{x}{X}~{X}({n})~0x{n}f~C:\\{X}\\{X}~{X}:~{r}~{r}:~-{x}"""
CHOICES = {
    "hello": "Hi,Hi,Hello,Dear,Dear,Hey,Good morning,Thanks,Thank you,Morning,Greetings,Sorry,Welcome",
    "bye": "Thanks,Regards,Best,Best regards,Kind regards,Cheers,Sincerely,Many thanks,Yours faithfully,Love,Warmly,BR",
    "title": "Dr.,Dr,Mr.,Mr,Mrs.,Mrs,Ms.,Ms,Miss,Prof.,Professor,Sir,Rev.,Mx",
    "team": "team,Team,all,All,everyone,there,Support,Sir,Madam,Sir or Madam,Customer,folks,guys,Hiring Manager,Admin",
    "role": "Customer,Name,Patient,Agent,Caller,Contact,Owner,Reporter,Assignee,Manager,Employee,Client,Tenant",
    "level": "INFO,WARN,ERROR,DEBUG,Info,notice,FATAL,TRACE",
    "letter": "D,I,W,E,V",
    "day": "Monday,Tuesday,Wednesday,Thursday,Friday,Saturday,Sunday,Mon,Tue,Wed,Thu,Fri,Sat,Sun",
    "month": "January,March,April,May,June,July,August,October,Jan,Feb,Mar,Apr,Jun,Jul,Aug,Sep,Oct,Nov,Dec",
}
COMPUTING = """root admin guest test oracle postgres mysql redis kafka hadoop spark hive nginx apache tomcat jetty jenkins
docker linux ubuntu debian android java python ruby perl node daemon cron sudo bash ssh sshd pam ftp smtp dns dhcp ntp nfs
kernel driver cpu bios acpi pci usb scsi eth intel amd dell cisco xeon bluetooth wifi socket proxy cache mutex thread pool
worker master leader follower client server session token auth login shell config init mod conn ctx req resp max min mac
sync async grant mark bill page block chunk shard replica quorum peer vote epoch lease heartbeat container executor task
mapper reducer broker queue bucket volume mount inode swap chrome safari mozilla gecko windows azure lambda cassandra
maven gradle django flask celery grafana kibana kerberos samba postfix sendmail exim bye hello null nil ack tty uid"""


class MadeUp:
    def __init__(self, rng, fake, lexicon, names, sentences):
        self.rng, self.names, self.sentences = rng, names, sentences
        plain = [i for i in range(300, 60000) if not lexicon.is_proper[i] and len(lexicon.words[i]) > 2]
        self.common = [lexicon.words[i] for i in plain[:7000] if not lexicon.asked_lower[i]]
        self.rare = [lexicon.words[i] for i in plain if not lexicon.is_listed[i]]
        self.computing = COMPUTING.split()
        self.choices = {key: value.split(",") for key, value in CHOICES.items()}
        self.choices["job"] = [fake.job().split(",")[0].title() for _ in range(500)]
        self.choices["country"] = [fake.country() for _ in range(500)]
        self.choices["city"] = [fake.local_latlng(rng.choice(["US", "GB"]))[2] if i % 2 else fake.location_on_land()[2]
                                for i in range(1500)]
        self.forms = [[form.rstrip("\n") for form in text.split("~")]
                      for text in (WITH_NAMES, WITHOUT_NAMES, LOG_LINES, LOG_PIECES)]

    def name(self, field):
        pick = self.rng.choice
        first, last = map(pick, pick(pick([*self.names.values(), self.names["English"]])))
        if field == "N":
            initial = pick("ABCDEFGHJKLMNPRSTW")
            others = [f"{first} {initial}. {last}", f"{initial}. {last}", f"{first} {self.name('F')} {last}",
                      f"{first} {last}-{self.name('L')}", f"{last} {first}", f"{first} {initial}",
                      f"{first} {pick(['de', 'van', 'van der', 'bin', 'al', 'von', 'da', 'de la'])} {last}"]
            return pick(others) if self.rng.random() < 0.25 else f"{first} {last}"
        return first if field == "F" else last if field == "L" else self.name(pick("NF"))

    def term(self):
        """A word that programs print."""
        pick, chance = self.rng.choice, self.rng.random()
        if chance < 0.8:
            return pick(self.computing if chance < 0.4 else self.common if chance < 0.65 else self.rare)
        return pick(self.common)[:self.rng.randint(2, 4)] + pick(["", "d", "fs", "ctl", pick(self.computing)])

    def filler(self, field):
        rng, pick = self.rng, self.rng.choice
        if field in self.choices:
            return pick(self.choices[field])
        return {
            "S": lambda: pick(self.sentences),
            "s": lambda: re.sub("^[A-Z](?=[a-z])", lambda found: found[0].lower(), pick(self.sentences)),
            "w": lambda: pick(self.common),
            "W": lambda: pick(self.common).title(),
            "T": lambda: " ".join(rng.choices(self.common, k=rng.randint(2, 4))).title(),
            "x": self.term,
            "X": lambda: self.term().title(),
            "U": lambda: self.term().upper(),
            "r": lambda: "".join(rng.choices("abcdefghiklmnprstuvwx", k=rng.randint(2, 6))),
            "n": lambda: str(rng.randint(1, 999)),
            "host": lambda: self.term() + pick(["", "01", "-2", ".example.net"]),
            "mail": lambda: f"{self.term()}{rng.randint(1, 99)}@example.com",
            "org": lambda: pick(self.rare).title() + pick(["", " Inc.", " Ltd", " Group", " Bank", " Systems"]),
            "stamp": lambda: self.fill(pick(["{month} {n} 10:02:03", "2020-01-02 03:04:05,6", "{day} {month} {n} 1:2:3 2019"]))[0],
            "M": lambda: " ".join(self.fill(pick(self.forms[3]))[0] for _ in range(rng.randint(2, 7))),
        }[field]()

    def fill(self, form):
        text, spans = "", []
        for index, part in enumerate(re.split(r"\{(\w+)\}", form)):
            if index % 2 == 0:
                text += part.replace("{{", "{").replace("}}", "}")
            elif part in ("N", "F", "L", "A"):
                name = self.name(part)
                name = name.upper() if self.rng.random() < 0.04 else name
                spans.append({"kind": "person", "start": len(text), "end": len(text) + len(name)})
                text += name
            else:
                text += self.filler(part)
        return text, spans

    def record(self):
        [forms] = self.rng.choices(self.forms[:3], [5, 3, 2])
        text, spans = self.fill(self.rng.choice(forms))
        return {"text": text, "spans": spans}

    def renamed(self, record):
        """A corpus's sentence about other people."""
        text, spans, at = "", [], 0
        for span in record["spans"]:
            old = record["text"][span["start"]:span["end"]]
            is_name = span["kind"] == "person" and old[0].isalpha() and record["text"][span["start"] - 1] not in "@#"
            text += record["text"][at:span["start"]]
            new = self.name("N" if " " in old else self.rng.choice("FL")) if is_name else old
            spans.append({"kind": span["kind"], "start": len(text), "end": len(text) + len(new)})
            text, at = text + new, span["end"]
        return {"text": text + record["text"][at:], "spans": spans}
