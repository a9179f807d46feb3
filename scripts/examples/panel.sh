#!/bin/bash
# A front panel: status pages take turns, and enter opens a menu. It only prints what it would do.
# It wants keys named up, down and enter. Usage: panel.sh [MOUNTPOINT]
lcd=${1:-/mnt/lcd}
address=192.168.1.10/24
ask() { lcdfs ask "$lcd" "$@" --timeout 30; }

# The pages go when this script does.
mkdir -p "$lcd/screens/"{host,load} || exit
exec 8<"$lcd/screens/host/hold" 9<"$lcd/screens/load/hold"

while :; do
    printf '%s\n' "$HOSTNAME" "$address" 'Enter: menu' >"$lcd/screens/host/text" || exit
    printf 'Load %s\n%s\n' "$(cut -d ' ' -f 1 /proc/loadavg)" "$(date +%H:%M)" >"$lcd/screens/load/text"

    # Waits a second for a key. Between two such reads, none is lost.
    [ "$(timeout --foreground 1 head -n1 "$lcd/keys")" = enter ] || continue
    case $(ask menu --title Server Address Reboot Back) in
    Address)
        if new=$(ask ip --title Address --default "$address"); then
            address=$new
            echo "would run: ip address replace $address dev eth0"
        fi
        ;;
    Reboot) ask confirm --title 'Reboot now?' && echo 'would run: systemctl reboot' ;;
    esac
    # The root's keys has had the menu's presses too.
    echo clear-keys >"$lcd/control"
done
