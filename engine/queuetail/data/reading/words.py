"""The words that logs use, in the languages most often met. Any other header is chosen by its name or its letter."""

import re
import unicodedata


def plain(text: str) -> str:
    """For comparing names: one letter case, one form of each character, and single spaces."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def bare(text: str) -> str:
    """Plainer still: without accents, and with a space for any punctuation."""
    letters = (c for c in unicodedata.normalize("NFKD", text.casefold()) if not "\u0300" <= c <= "\u036f")
    return " ".join(re.sub(r"[\W_]", " ", unicodedata.normalize("NFC", "".join(letters))).split())


def tokens(name: str) -> list[str]:
    """The words of a column's name: `servTime_ms` has three."""
    return bare(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name[:200])).split()


def _spread(groups: dict[float, str]) -> dict[str, float]:
    return {word: value for value, words in groups.items() for word in bare(words).split()}


# The length of each in seconds.
UNIT_WORDS = _spread(
    {
        1e-9: "ns nanos nanosecond nanoseconds",
        1e-6: "us μs usec micros microsecond microseconds",
        1e-3: "ms msec msecs millis millisecond milliseconds millisekunden milisegundos мс 毫秒 ミリ秒",
        1: "s sec secs second seconds sek sekunde sekunden seconde secondes seconden seg segundo segundos secondi "
        "detik sekund sekundy saniye sn с сек секунд секунды 秒 초",
        60: "m min mins mn minute minutes minuten minuto minutos minuti minuut menit minut minuty dakika dk "
        "м мин минут минуты 分 分钟 分鐘 분",
        3_600: "h hr hrs hour hours std stunde stunden heure heures hora horas ore uur uren jam godz saat "
        "ч час часа часов часы 小时 小時 時間 시간",
        86_400: "d day days tag tage jour jours dia dias giorni dag dagen hari dni д дн дней дни 天 日 일",
    }
)
MONTHS = _spread(
    {
        1: "jan january januar janv janvier ene enero janeiro gen gennaio januari янв января",
        2: "feb february februar fev fevr fevrier febrero fevereiro febbraio februari фев февр февраля",
        3: "mar march marz mrz mars marzo marco mrt maart maret мар марта",
        4: "apr april avr avril abr abril aprile апр апреля",
        5: "may mai mayo maio mag maggio mei maj май мая",
        6: "jun june juni juin junio junho giu giugno июн июня",
        7: "jul july juli juil juillet julio julho lug luglio июл июля",
        8: "aug august aout ago agosto augustus agu agt agustus авг августа",
        9: "sep sept september septembre septiembre set setembro settembre сен сент сентября",
        10: "oct october okt oktober octobre octubre out outubro ott ottobre окт октября",
        11: "nov november novembre noviembre novembro ноя нояб ноября",
        12: "dec december dez dezember decembre dic diciembre dezembro dicembre des desember дек декабря",
    }
)
WEEKDAYS = frozenset(
    bare(
        "mon tue tues wed thu thur thurs fri sat sun monday tuesday "
        "wednesday thursday friday saturday sunday mo di mi do fr sa so montag dienstag mittwoch donnerstag freitag "
        "samstag sonntag lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes miercoles jueves viernes "
        "sabado domingo senin selasa rabu kamis jumat sabtu minggu"
    ).split()
)
# What may stand in a date and adds nothing to it.
DATE_FILLERS = WEEKDAYS | set(bare("t at st nd rd th of de um г 年 月 日 년 월 일").split())
MISSING = frozenset(
    {"", "na", "n a", "nan", "nat", "null", "none", "nil", "missing", "inf", "infinity", "nv", "k a", "n d", "н д"}
)  # after `bare`

# Labels of rows that sum up others. Those in NAMES_TOO are also names of people and things.
TOTALS = (
    "total|totals|totale|totaal|totalt|grand total|total general|subtotal|sub total|sum|summe|gesamt|gesamtergebnis|"
    "insgesamt|zwischensumme|somme|suma|soma|summa|razem|celkem|toplam|jumlah|итого|всего|сумма|"
    "итог|общий итог|合計|総計|小計|合计|总计|小计|總計|합계|소계|총합계"
)
STATISTICS = (
    "average|avg|mean|median|count|minimum|maximum|sd|std|stdev|std dev|standard deviation|variance|mittelwert|"
    "durchschnitt|moyenne|promedio|gemiddelde|rata rata|среднее|平均|평균"
)
NAMES_TOO = "min|max|media|n"

# Beginnings of words in a column's name.
ROLE_WORDS = {
    role: tuple(bare(words).split())
    for role, words in {
        "duration": "duration durasi duree duracion duracao durata dauer duur elapsed realtime runtime latency length "
        "lama czas sure длительн продолжит 时长 時長 所要 耗时 소요",
        "service": "serv handl process bedien bearbeit pelayanan layanan atencion atend talk connected "
        "обслуж 服务 服務",
        "start": "start begin anfang debut inicio inizio mulai dilayani answered начал 开始 開始 시작",
        "end": "end finish stop depart complet leav left exit fin fim selesai pergi keluar einde salida termin "
        "конец оконч 结束 結束 終了 종료",
        "arrival": "arriv ankunft aankomst llegada chegada datang kedatangan submit created queued enter join "
        "прибыт приход поступ 到达 到達 到着 도착",
        "time": "time zeit temps tiempo tempo tijd waktu время 时间 時間 시간",
        "wait": "wait queue warte attente espera tunggu antri idle delay ожид 等待",
        "in line": "wait queue warte wacht attente attesa espera tunggu antri oczekiw ожид 等待 待ち 대기",
        "mean": "aht acht att avg average mean durchschnitt mittl moyen dmt dmc promedio medi tmo tma gemiddeld rata "
        "sredni средн 平均 평균",
        "count": "count number num freq calls customers clients visits visitors patients requests tickets orders "
        "cases jobs contacts arrivals offered volume total qty quantity hits people occurrences observ anzahl haufig "
        "anrufe kunden nombre nb effectif appels cantidad frecuencia llamadas quantidade chamadas numero chiamate "
        "aantal gesprekken jumlah frekuensi liczba antal количеств число частот звонк вызов "
        "件数 人数 频数 次数 数量 度数 건수",
        "offered": "offered received incoming inbound arrivals angebot eingeh recus recibid entrant recebid поступ",
        "identifier": "id no nr nummer ref code phone zip",
        "gave up": "abandon hang hung reneg gave missed lost dropped unanswered balk aufgelegt abgebrochen abbruch "
        "verloren raccroch perdu perdid colg desist abbandon opgehangen batal потер брошен сброс 放弃 放棄 포기",
        "server": "desk counter line lane till teller agent server operator clerk cashier window booth station channel "
        "staff worker doctor register checkout machine host node schalter platz kasse mitarbeiter guichet caisse poste "
        "ligne caja ventanilla agente linea puesto guiche sportello balie loket kasir окно касса оператор 窗口 窓口",
        "day": "day date weekday session visit run tag wochentag jour dia giorno dag hari dzien день дата 日 曜",
        "hour": "hour hr stunde heure hora ora uur jam godzina час 时 時",
        "date": "date datum fecha data tanggal tarih дата 日期 日付 날짜",
        "birth": "birth dob born geburt naiss nacim nasc lahir рожден",
        "gap": "inter iat gap between antar zwischen entre headway интервал 间隔 間隔",
    }.items()
}


_WHOLE_WORDS = frozenset({"att", "num", "nb", "id", "no", "nr", "ref", "run", "tag", "dia", "dag", "hr", "ora", "tma"})


def has_word(name: str, role: str) -> bool:
    return any(
        word == stem
        if stem in _WHOLE_WORDS
        else word.startswith(stem) or (((len(stem) > 4 and stem != "count") or not stem.isascii()) and stem in word)
        for word in tokens(name)
        for stem in ROLE_WORDS[role]
    )


def named_unit(name: str) -> float | None:
    """The unit in a column's name, in seconds: `Serv_time_sec`, `Dauer (min)`, `hours`. Not `min_wait` or `Day`."""
    for inside in re.findall(r"[(\[（](.*?)[)\]）]", name):
        word = bare(inside).removeprefix("in ")
        if word in UNIT_WORDS and word != "m":
            return UNIT_WORDS[word]
    words = tokens(name)
    for place, word in reversed(list(enumerate(words))):
        if word not in UNIT_WORDS or word in _NOT_UNITS or words[place - 1 : place] in (["per"], ["of"]):
            continue
        if len(word) > 4 or (place == len(words) - 1 and (place > 0 or len(word) > 1)):
            return UNIT_WORDS[word]
    return None


_NOT_UNITS = frozenset(
    bare("m d м д day tag jour dia dag hari hora heure jam saat second hour 時間 시간 日 일").split(),
)
